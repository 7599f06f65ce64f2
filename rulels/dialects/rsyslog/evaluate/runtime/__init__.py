"""What exists while rules run: the message, its properties and variables, and RainerScript's values."""
