"""Weightings turn the record of n members into weights of shape (n,) that sum to 1."""
