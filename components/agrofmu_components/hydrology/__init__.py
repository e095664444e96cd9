"""Soil water and heat: one subpackage per model, and the processes that they share."""
