"""The scene as plain, immutable data."""
