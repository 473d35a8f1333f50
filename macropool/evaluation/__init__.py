"""Scoring rules, and tests of accuracy and calibration."""
