"""Knüppel and Krüger (2022) compare the linear pool with the centered pool."""
