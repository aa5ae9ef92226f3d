"""Proofs about an explicit formula in t: its signs, its slope and its limits."""
