"""Loading and running of any FMU through FMPy."""
