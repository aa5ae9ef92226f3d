"""From a specification to formulas, with their steps."""
