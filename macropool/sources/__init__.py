"""Fetch and read the publishers' files."""
