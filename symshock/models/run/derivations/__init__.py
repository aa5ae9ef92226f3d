"""From the specification to the chain, the matrices and the formulas."""
