"""A user's own series are imported here, with or without vintages."""
