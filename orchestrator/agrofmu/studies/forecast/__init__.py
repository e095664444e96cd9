"""Forecasts: one past, continued with each earlier year of weather or with supplied members."""
