"""Reading, validation and atomic writing of text files, tables and TOML."""
