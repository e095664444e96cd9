"""Studies that consist of many runs."""
