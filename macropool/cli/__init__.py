"""Each command parses its flags, calls one thing, and prints the result."""
