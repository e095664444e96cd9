"""Assimilation of observations into the members of a forecast, by an ensemble Kalman filter."""
