"""A figure that Jupyter can show. This module imports Matplotlib, so it is imported late."""

from __future__ import annotations

import io

from matplotlib import figure


class Figure(figure.Figure):
    """A notebook shows Matplotlib's own figures only once pyplot has been used."""

    def _repr_png_(self) -> bytes:
        written = io.BytesIO()
        self.savefig(written, format="png", dpi=110)
        return written.getvalue()
