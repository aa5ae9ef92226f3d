"""Coherent and relay systems, with load sharing and Bueno's compensator transform."""
