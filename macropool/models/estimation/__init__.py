"""Samples, regressions and filters that several members share."""
