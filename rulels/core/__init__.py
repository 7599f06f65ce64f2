"""What every dialect builds on. Nothing here knows a dialect, a front end or the disk."""
