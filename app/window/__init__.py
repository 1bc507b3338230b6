"""The main window, its viewport and its commands."""
