"""FMUs that need no Python: a component's compiled kernels, linked with a generic slave in C."""
