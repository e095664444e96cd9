"""Conversion of DSSAT experiments to scenarios and observations."""
