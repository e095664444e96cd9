"""Calibration of parameters against observations."""
