"""The parser that all dialects share: flat pieces, blocks, operator precedence and error recovery."""
