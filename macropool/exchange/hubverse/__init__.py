"""Hubverse hubs are found and written here."""
