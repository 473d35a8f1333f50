"""Import users' own files, and export CSV files and hubverse hubs."""
