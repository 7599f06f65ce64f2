"""Files, settings and caches: the one way from a front end to a dialect, and from a dialect to the disk."""
