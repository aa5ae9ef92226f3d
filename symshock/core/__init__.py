"""Symbols, the formula parser, errors, and the fields of results."""
