"""A scenario as one FMU, field.fmu."""
