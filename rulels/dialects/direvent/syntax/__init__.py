"""Text to statements: the reader, and the small languages inside strings."""
