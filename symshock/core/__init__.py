"""Symbols, the formula parser, errors and records."""
