"""What the layers of a scene show, computed off the GUI thread."""
