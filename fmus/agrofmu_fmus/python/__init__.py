"""FMUs that use pythonfmu's binary, and need Python in their host."""
