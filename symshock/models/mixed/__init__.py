"""Poisson shocks that may kill, raise the failure rate and add damage: Cha and Mi (2007), Mercier and Pham (2016)."""
