"""The fallback of each standard role, which derives the outputs that an FMU lacks."""
