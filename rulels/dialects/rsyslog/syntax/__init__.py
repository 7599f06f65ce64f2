"""Text to pieces."""
