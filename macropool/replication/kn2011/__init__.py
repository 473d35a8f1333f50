"""Krüger and Nolte (2011) add cross-sections of survey forecasts to time-series densities."""
