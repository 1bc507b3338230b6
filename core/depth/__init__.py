"""The depth-guided scale space."""
