"""Pieces to a configuration, as the daemon would load it."""
