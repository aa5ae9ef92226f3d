"""From the specification to values. docs/numerics.md states the bound that each route relies on."""
