"""Pictures and geometry files from a scene."""
