"""Scripts that set up and check a checkout. They use only the standard library."""
