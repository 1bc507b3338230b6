"""The Reconstruct workspace: an image from its points, and editing by them."""
