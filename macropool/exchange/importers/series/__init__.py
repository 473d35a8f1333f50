"""Import a user's own series, with or without vintages."""
