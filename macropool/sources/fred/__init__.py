"""Fetch and read the St. Louis Fed's FRED, ALFRED, and the panels FRED-MD and FRED-QD."""
