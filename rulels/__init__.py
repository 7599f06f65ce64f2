"""Check, explain and evaluate the rule files that route and classify logs and events."""

__version__ = "0.1.0"
