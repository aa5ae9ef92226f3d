"""Bueno's compensator transform, and the measure Q that it defines. The rest of the family does not rest on it."""
