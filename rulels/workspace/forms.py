"""Tells the form of a file from its name and its marks, without parsing it."""

import re
from collections.abc import Iterator
from enum import StrEnum
from functools import lru_cache
from pathlib import Path


class Form(StrEnum):
    PLAIN = "plain"
    JINJA = "jinja"
    ERB = "erb"
    EPP = "epp"
    GO = "go"
    PLACEHOLDERS = "placeholders"
    YAML = "yaml"


# None: several tools use the suffix, so the marks decide.
TEMPLATE_SUFFIXES: dict[str, Form | None] = {
    ".j2": Form.JINJA,
    ".jinja": Form.JINJA,
    ".jinja2": Form.JINJA,
    ".erb": Form.ERB,
    ".epp": Form.EPP,
    ".gotmpl": Form.GO,
    ".ctmpl": Form.GO,
    ".tmpl": None,
    ".tpl": None,
    ".template": None,
    ".in": None,
}
_YAML_SUFFIXES = (".yaml", ".yml", ".sls")
_CLOUD_INIT_NAMES = ("user-data", "cloud-config", "cloud.cfg")

# All are narrow enough to pass over rsyslog's own `<%pri%>`, `{%msg%}`, `%HOSTNAME%` and `@@host`, and over
# patterndb's `@NUMBER@`. A `%NAME%` or `@NAME@` without an underscore counts only in a file named as a template.
_JINJA_STATEMENT = (
    r"\{%[-+]?\s*+(?:if|elif|else|for|set|do|with|include|import|from|macro|block|extends|raw|end[a-z]++)"
    r"(?=[\s(]|-?%\})"
)
_GO_STATEMENT = r"\{\{-?\s*+(?:/\*|(?:if|range|with|define|template|include)\s|(?:end|else)\s*+-?\}\})"
_GO_VALUE = r"\{\{-?\s*+\(?(?:[.$][\w ]|[a-zA-Z]++ ++[.$\"])"
_CURLY_VALUE = r"""\{\{-?[ \t]*+(?:[a-zA-Z_(.$]|['"][^'"\r\n]*+['"](?!\s*+:))"""
_RUBY_TAG = r"<%(?:[=#]|-?\s++[\w@$|}#]|-[\w@$|])"
_EPP_TAG = r"<%[-=]?\s*+(?:\||\$[a-z:]|\}|(?:if|unless|case) [^%\n]{0,200}\{\s*+-?%>)"
_PLACEHOLDER = (
    r"\$(?<!\\\$)\{[A-Z][A-Z0-9_]*+(?::?[-=?][^}\r\n]{0,200})?\}"
    r"|@[A-Z][A-Z0-9]*+_[A-Z0-9_]++@|%[A-Z][A-Z0-9]*+_[A-Z0-9_]++%|__[A-Z][A-Z0-9]*+(?:_[A-Z0-9]++)*+__"
)
_STATEMENT = rf"{_JINJA_STATEMENT}|{_GO_STATEMENT}|{_RUBY_TAG}"
_SURE_TAG = rf"{_STATEMENT}|\{{\{{-?\s*+(?:pillar|grains|salt|hostvars|ansible_|inventory_|\.Values|\.Env|getenv )"
_MARK = rf"{_STATEMENT}|{_CURLY_VALUE}|\{{#[ \t-]|{_PLACEHOLDER}|@[A-Za-z]\w*+@|%[A-Z]++%"


def rendered_path(path: Path) -> Path:
    """`rsyslog.conf` for `rsyslog.conf.j2`."""
    return path.with_suffix("") if path.suffix in TEMPLATE_SUFFIXES else path


def is_yaml(path: Path) -> bool:
    path = rendered_path(path)
    return path.suffix in _YAML_SUFFIXES or path.name in _CLOUD_INIT_NAMES


def form_of(path: Path, text: str) -> Form:
    """The form that is certain from the name, or from a tag that no rule language has."""
    if is_yaml(path):
        return Form.YAML
    if path.suffix in TEMPLATE_SUFFIXES:
        return template_form(path, text)
    if not _has_opener(text):
        return Form.PLAIN
    telling = rf"{_STATEMENT}|{_CURLY_VALUE}" if "templates" in path.parts[-3:-1] else _SURE_TAG
    if text.lstrip().startswith("<?xml"):
        # A sample message may hold any text; a tag that stands between elements cannot be one.
        telling = rf"(?m)^[ \t]*+(?:{_STATEMENT})"
    return template_language(text) if any(_outside_comments(telling, text)) else Form.PLAIN


@lru_cache(maxsize=1)
def _has_opener(text: str) -> bool:
    """Two searches that each start with one character are much faster than one that starts with either."""
    return bool(re.search(r"\{[{%]", text) or re.search("<%", text))


def template_form(path: Path, text: str) -> Form:
    """For a file that is known to be a template."""
    return TEMPLATE_SUFFIXES.get(path.suffix) or template_language(text)


def template_language(text: str) -> Form:
    """For a text that is known to be a template."""
    if re.search(_JINJA_STATEMENT, text):
        return Form.JINJA
    if re.search(_RUBY_TAG, text):
        return Form.EPP if re.search(_EPP_TAG, text) and not re.search(r"<%-?\s*+end\b|<%=\s*+@", text) else Form.ERB
    if re.search(_GO_STATEMENT, text) or re.search(_GO_VALUE, text):
        return Form.GO
    return Form.JINJA if re.search(rf"{_CURLY_VALUE}|\{{#[ \t-]", text) else Form.PLACEHOLDERS


def marks(text: str) -> Iterator[re.Match[str]]:
    """The openings of what may be tags and placeholders. They prove nothing, as each can be plain text too."""
    return _outside_comments(_MARK, text)


def _outside_comments(pattern: str, text: str) -> Iterator[re.Match[str]]:
    comment = re.compile(r"[ \t]*+#")
    line_start = searched = 0
    for found in re.finditer(pattern, text):
        line_start = text.rfind("\n", searched, found.start()) + 1 or line_start
        searched = found.start()
        if not comment.match(text, line_start):
            yield found
