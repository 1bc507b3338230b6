"""Figures about one method each, which the window shows and commands write."""
