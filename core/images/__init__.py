"""Images: reading, writing and samples."""
