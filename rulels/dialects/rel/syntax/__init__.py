"""Text to definitions and expressions, with one error for each mistake."""
