"""VTK actors for a scene. The window and off-screen rendering share them."""
