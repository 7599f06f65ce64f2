"""All that is wrong with a file: its syntax, the order of its parts, its calls, and expressions that mislead."""
