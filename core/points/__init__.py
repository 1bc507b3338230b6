"""Interest points."""
