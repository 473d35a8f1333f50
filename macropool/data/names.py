"""How series are named. The commands that only read need this, and must not import pandas."""

APART = "@fetched"
"""It ends the name of a series' snapshots, where they are kept apart from its other history."""
