"""The quantities that every model has, from whatever its family knows of the reliability."""
