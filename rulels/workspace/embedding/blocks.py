"""Which blocks the Ruby of an ERB tag, or the Puppet code of an EPP tag, opens and closes."""

import re

from rulels.workspace.embedding.tags import Action, Role

# Strings, regexes, comments and symbols come first, so that no keyword or brace is seen inside one.
_QUOTED = r"""
    "(?:\#\{[^{}\n]*+\}|[^"\\]|\\.)*+" | '(?:[^'\\]|\\.)*+' | \#[^\n]*+
  | (?:(?<=[(,~!|&=\[{])|(?<=when)|(?<=if)|(?<![^\n]))[ \t]*+/(?:[^/\\\n]|\\.)++/
"""
_RUBY_TOKEN = re.compile(
    rf"""(?msx) {_QUOTED}
  | <<[-~]?["']?(?P<tag>[A-Z_]++)\b.*?^[ \t]*+(?P=tag)$ | ^=begin.*?^=end
  | %[wWiqQr]?\{{(?:\{{[^{{}}]*+\}}|[^{{}}])*+\}}
  | %[wWiqQr]\[(?:\[[^\[\]]*+\]|[^\[\]])*+\] | %[wWiqQr]?\((?:\([^()]*+\)|[^()])*+\)
  | (?:(?<!\.)\.|[@$:])\w++ | \w++:(?!:)
  | (?P<word>\w++[?!]?|[{{}}])"""
)
_PUPPET_TOKEN = re.compile(rf"(?sx) {_QUOTED} | /\*.*?\*/ | (?P<brace>\}}\s*+(?:else|elsif\b[^{{]*+)\s*+\{{|[{{}}])")
_RUBY_OPENERS = {
    "if": Role.IF,
    "unless": Role.IF,
    "case": Role.IF,
    "while": Role.LOOP,
    "until": Role.LOOP,
    "for": Role.LOOP,
    "begin": Role.GROUP,
    "def": Role.DEFINE,
    "class": Role.DEFINE,
    "module": Role.DEFINE,
}
_RUBY_BRANCHES = {"elsif": Role.ELSE_IF, "when": Role.ELSE_IF, "rescue": Role.ELSE_IF, "else": Role.ELSE}
# After a value, `if` and `while` only modify the statement before them, and have no `end`.
_RUBY_STATEMENT_START = re.compile(r"(?:\A|(?<!\\)\n|[;=({|,+]|<<|&&|\b(?:then|else|do|begin))[ \t]*+\Z")
_RUBY_CONDITION = re.compile(r"(?:(?!\bthen\b)[^\n;]){0,300}+")


def ruby_actions(code: str) -> list[Action]:
    # BOSH has a conditional of its own: `if_p("name") do ... end.else do ... end`.
    if bosh_else := re.fullmatch(r"end\.else(_if_\w++.*?)?\s++do\b[^\n]*+", code):
        return [Action(Role.ELSE_IF if bosh_else[1] else Role.ELSE, code)]
    if bosh_if := re.fullmatch(r"(if_(?:p|link)\b.*?)\s++do\b[^\n]*+", code):
        return [Action(Role.IF, bosh_if[1])]
    actions = []
    # The `do` of `while x do` opens nothing more.
    loop_head_end = -1
    for token in _RUBY_TOKEN.finditer(code):
        word, start = token["word"], token.start()
        if word in ("end", "}"):
            actions.append(Action(Role.END))
        elif word == "{" or (word == "do" and start > loop_head_end):
            actions.append(Action(Role.LOOP))
        elif word in _RUBY_OPENERS or word in _RUBY_BRANCHES:
            starts_statement = _RUBY_STATEMENT_START.search(code[max(0, start - 200) : start])
            if not starts_statement and word in ("if", "unless", "while", "until", "rescue"):
                continue
            head = _RUBY_CONDITION.match(code, token.end())
            condition = head[0].strip() if head else ""
            role = _RUBY_OPENERS.get(word) or _RUBY_BRANCHES[word]
            if role is Role.LOOP and head:
                loop_head_end = head.end()
            actions.append(Action(role, f"not {condition}" if word == "unless" else condition))
    return actions


def puppet_actions(code: str) -> list[Action]:
    actions = []
    head_start = 0
    for token in _PUPPET_TOKEN.finditer(code):
        if not (brace := token["brace"]):
            continue
        head = code[head_start : token.start()].strip()
        head_start = token.end()
        if brace == "}":
            actions.append(Action(Role.END))
        elif brace == "{":
            actions.append(_puppet_opener(head))
        elif "elsif" in brace:
            actions.append(Action(Role.ELSE_IF, brace.partition("elsif")[2].rstrip("{").strip()))
        else:
            actions.append(Action(Role.ELSE))
    return actions


def _puppet_opener(head: str) -> Action:
    if head.endswith("|"):
        return Action(Role.LOOP)
    if conditional := re.search(r"\b(if|unless)\b(.*)", head, re.DOTALL):
        return Action(Role.IF, ("not " if conditional[1] == "unless" else "") + conditional[2].strip())
    # An arm of a `case`, or an `else` in a tag of its own, may be passed over.
    return Action(Role.IF, head) if head.endswith(":") or head.startswith("els") else Action(Role.GROUP)
