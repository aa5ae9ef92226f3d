"""Integration rules, and the one guarded door to SymPy's solvers."""
