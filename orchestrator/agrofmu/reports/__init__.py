"""Charts and self-contained HTML pages, built from tables without access to runs or studies."""
