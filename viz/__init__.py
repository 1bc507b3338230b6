"""The scene as plain data, and its VTK geometry and actors. Private, and free of Qt."""
