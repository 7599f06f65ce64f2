"""From text to pieces: each statement by itself."""
