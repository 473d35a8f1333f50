"""Other people's forecasts are imported here."""
