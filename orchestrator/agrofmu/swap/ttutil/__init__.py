"""TTUTIL, the syntax of the input files of SWAP and other Wageningen models."""
