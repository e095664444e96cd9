"""Readers of weather files, and validation and gap filling for the days of a run."""
