"""One folder a family: definition, derivations, numeric routes, simulator."""
