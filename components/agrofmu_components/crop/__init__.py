"""Crop growth: one subpackage for each model, and modules for the processes that they share."""
