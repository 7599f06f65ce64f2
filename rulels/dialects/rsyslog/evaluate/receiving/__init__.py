"""From a sample event to a message: the inputs, the escaping of control bytes, and the parsers."""
