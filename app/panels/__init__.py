"""Panels that show and edit the scene."""
