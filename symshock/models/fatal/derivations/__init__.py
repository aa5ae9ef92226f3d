"""From the specification to formulas, step by step."""
