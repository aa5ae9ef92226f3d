"""The formulas of the transform, and those of probabilities under Q."""
