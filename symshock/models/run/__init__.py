"""Gong, Xie and Yang's model: failure at a run of shocks above a level."""
