"""The input files of WAVE (Vanclooster et al. 1994, chapter 7)."""
