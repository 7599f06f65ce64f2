"""Tells REL from other text by its look. Every run imports this, so it imports next to nothing."""

import re

_RULE_TAG = r"""<rule\s(?:[^<>]{0,2000}?\s)?type\s*=\s*["']REL["']"""
_ERLANG_RELEASE = r"(?:\s++|%[^\n]*+)*+\{\s*+release\s*+,"
_SDCC_OBJECT = r"[XDQ][HL][234]?\r?\nH [0-9A-F]+ areas"
_DEFINITION = r"\s*def\s+\w+\s*\([^{}]{0,2000}\)\s*:=\s*\{"


def holds_xml_rule(text: str) -> bool:
    return "REL" in text and text.lstrip().startswith("<") and re.search(_RULE_TAG, text) is not None


def is_other_programs(text: str) -> bool:
    """Erlang's release files and the object files of several compilers end in `.rel` too."""
    return "\0" in text[:1000] or re.match(f"{_ERLANG_RELEASE}|{_SDCC_OBJECT}", text) is not None


def starts_with_definition(text: str) -> bool:
    return re.match(_DEFINITION, text) is not None
