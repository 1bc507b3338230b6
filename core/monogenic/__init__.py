"""The monogenic Poisson scale space."""
