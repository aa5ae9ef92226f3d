"""Statistics and identity testing."""
