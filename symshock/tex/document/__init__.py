"""Finds the labelled equations of a LaTeX document, with the author's macros expanded."""
