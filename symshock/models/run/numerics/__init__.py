"""From the specification to values. All are exact or proved."""
