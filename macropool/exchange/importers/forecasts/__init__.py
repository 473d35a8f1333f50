"""Import other people's forecasts."""
