"""The published emission formulas and tables."""
