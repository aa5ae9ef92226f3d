"""Components that one common shock can fail together."""
