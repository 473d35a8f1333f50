"""Garratt, Henckel and Vahey (2021) transform a pool of 28 VARs to the shape of inflation."""
