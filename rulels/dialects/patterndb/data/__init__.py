"""The catalog of elements, parsers, functions and names, and the options in `rulels.toml`."""
