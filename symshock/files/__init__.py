"""Model files, data tables and reports."""
