"""A report on one model: its assumptions, derivations, reference values, figures and checks."""

from symshock.files.reports.contents import Report, report

__all__ = ["Report", "report"]
