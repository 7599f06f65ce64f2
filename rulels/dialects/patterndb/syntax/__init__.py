"""The small languages inside a database: patterns, templates and filter expressions."""
