"""The New York Fed's Survey of Consumer Expectations is fetched and read here."""
