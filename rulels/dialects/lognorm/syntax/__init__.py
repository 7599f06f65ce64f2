"""Text to records: the lines of a rulebase, their patterns, and the errors that one line shows."""
