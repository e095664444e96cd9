"""The comparison of a scenario with a baseline."""
