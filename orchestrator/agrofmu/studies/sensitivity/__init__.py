"""Sensitivity analysis of outputs to parameters."""
