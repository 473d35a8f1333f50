"""Knüppel and Krüger (2017) ask how much of a pool's variance is disagreement."""
