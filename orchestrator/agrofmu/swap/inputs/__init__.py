"""Conversion of the input files of SWAP 4 to the values of a scenario."""
