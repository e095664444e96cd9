"""The tables, files, summary and report of a system of fields and shared FMUs."""
