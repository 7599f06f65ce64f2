"""Compiles statements, conditions and expressions to functions of a message."""
