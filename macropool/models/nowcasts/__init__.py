"""Members that read the quarter under way, and so give a new forecast on any day with news."""
