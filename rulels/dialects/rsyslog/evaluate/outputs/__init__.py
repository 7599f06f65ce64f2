"""Compiles actions."""
