"""What is known of the language without a file: its names, and its kinds of value."""
