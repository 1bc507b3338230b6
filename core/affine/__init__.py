"""The discrete affine Gaussian scale space."""
