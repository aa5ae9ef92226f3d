"""From the specification to values."""
