"""Conversion of a scenario file to a validated description of the field and its models."""
