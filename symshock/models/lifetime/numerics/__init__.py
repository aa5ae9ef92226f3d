"""Values of the lifetime's quantities, from what a family can compute of its reliability."""
