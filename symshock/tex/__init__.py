"""Reads formulas as a manuscript has them, in LaTeX. TeX is never run."""
