"""Statements to a configuration: includes, blocks, watchers, and the errors of loading them."""
