"""The five papers, result by result."""
