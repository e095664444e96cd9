"""Conversion of a run or a field description to the history that every method uses."""
