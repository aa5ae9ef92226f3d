"""From a specification with numbers to samples, by the definition alone."""
