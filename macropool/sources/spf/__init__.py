"""Fetch and read the Philadelphia Fed's Survey of Professional Forecasters."""
