"""Stochastic orders between two lifetimes."""

from symshock.analysis.orders.comparison import compare as compare
