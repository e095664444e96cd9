"""Coupling of external FMUs to a scenario, and loading of exported systems."""
