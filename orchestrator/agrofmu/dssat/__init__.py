"""The files of DSSAT: their syntax, and the readers of weather, soils and experiments."""
