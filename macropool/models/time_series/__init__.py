"""Members that read the history of quarterly series."""
