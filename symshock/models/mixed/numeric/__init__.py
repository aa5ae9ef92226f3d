"""The numeric routes of the family. docs/numerics.md states the bound that each relies on."""
