"""Components that one common shock can fail together."""

from symshock.models.fatal.model import FatalShock, Piece

__all__ = ["FatalShock", "Piece"]
