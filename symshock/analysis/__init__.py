"""Ageing, orders, claims and fitting."""
