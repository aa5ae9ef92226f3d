"""From the specification to the formulas, step by step."""
