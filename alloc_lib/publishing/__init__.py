"""Putting prices in force and taking them off: which plan wins a day, and the export file."""
