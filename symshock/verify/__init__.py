"""Independent tests of a formula: by Monte Carlo simulation, and by identity testing."""
