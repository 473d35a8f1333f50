"""Fetch and read the New York Fed's Survey of Consumer Expectations."""
