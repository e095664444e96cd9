"""SWAP's output files, with its names, units and layout (Kroes et al. 2017)."""
