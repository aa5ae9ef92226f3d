"""From a specification with numbers to values."""
