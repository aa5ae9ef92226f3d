"""Text, LaTeX, JSON and figures. No algebra happens here."""
