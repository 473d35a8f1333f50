"""Methods turn n densities and weights of shape (n,) into one density."""
