"""From the specification to samples, by the definition alone."""
