"""Images from their points, and editing by points."""
