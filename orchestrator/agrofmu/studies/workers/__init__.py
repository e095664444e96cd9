"""Execution of scenario variants in this process, on local cores or on a cluster."""
