"""Many variants of one scenario, with results streamed to a directory."""
