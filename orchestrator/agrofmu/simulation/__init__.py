"""Loading, assembly, execution and export of a scenario."""
