"""FMI support: export of components as FMUs, and loading of FMUs for the master."""
