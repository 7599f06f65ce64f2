"""The file as the daemon holds it after loading, with its lists."""
