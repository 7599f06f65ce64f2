"""The language server: it converts between LSP and `rulels.core`, and delegates."""
