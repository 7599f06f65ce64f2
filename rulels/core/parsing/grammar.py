from rulels.core.parsing.shortcuts import _fast_rules as load_grammar

__all__ = ["load_grammar"]
