"""The St. Louis Fed publishes FRED, ALFRED, and the panels FRED-MD and FRED-QD."""
