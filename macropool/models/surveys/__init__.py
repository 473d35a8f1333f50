"""Members that read a survey."""
