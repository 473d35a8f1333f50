"""The Philadelphia Fed's Survey of Professional Forecasters is fetched and read here."""
