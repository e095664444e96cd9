"""The output files of Soil-N (Groenendijk et al. 2016, chapter 8.2)."""
