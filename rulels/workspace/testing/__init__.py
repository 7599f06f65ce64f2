"""`NAME.test.toml`: sample events with expected results, for `rulels test` and for the editor."""
