"""The result of a run: its tables, diagnostics and files."""
