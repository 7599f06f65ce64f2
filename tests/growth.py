"""Texts that repeat every opener and every mistake of every dialect, to see how the work grows with their number.

`tests/test_growth.py` counts calls on small ones. This script times large ones, which also shows the work inside a
regex: `python -m tests.growth [REPEATS]` prints those that take more than linear time.
"""

import gc
import sys
import time
from contextlib import suppress
from pathlib import Path

from rulels import dialects
from rulels.core import process
from rulels.core.formatting import FormatError
from rulels.workspace import explanations
from rulels.workspace.decoding import Decoded
from rulels.workspace.formatting import formatted
from rulels.workspace.workspace import Workspace

_XML = ["<a>", "<a ", '<a b="', "<!--", "<![CDATA[", "<?", "</a>", "&", "<!DOCTYPE a ["]
_COMMON = [*"{}()[]\"'`\\;,# \t", "/*", "a"]
OPENERS = {
    "rsyslog": [
        *("set $.a = /* ", "if 1 then {", "if 1 then", "if (", "action(", 'action(type="', "ruleset(name=", "else"),
        *("foreach ($.a in $!b) do {", "set $.a = [", "set $.a = 1 +", '$template a,"%', "template(name=", ":msg,"),
        *("*.*;", "& ", "call a", "$ModLoad", "*.* @@(", "{{", "{% if a %}", "<%", "${"),
    ],
    "patterndb": [*_XML, "<rule>", "<pattern>@", "<pattern>@ESTRING:", "<value>$(", "<value>${", "<ruleset><rules>"],
    "direvent": ["watcher {", "path", "event (", "command <<A", 'command "$', 'command "${', "#include ", "environ {"],
    "rel": [*_XML, "def f(", "def f() := {", "a ?", "not ", "a and", "select(", "a.", "a["],
    "drweb": ["[match]\nif a() {", "[def]\na = {", "if (", "else", "MimeStart", "a = \\", 'request_url ~ "(', "!"],
    "lognorm": ["rule=:%", "rule=:%{", "rule=:%[", "rule=:%a:word", "type=@a:%b:@a%", "prefix=%", "annotate=a:+", "%"],
}
TEMPLATES = {
    "a.rsyslog.j2": ["{{", "{{ a }}", "{% if a %}", "{% for a in b %}", "{#", "{% raw %}", "{% if a %}stop{% endif %}"],
    "a.rsyslog.erb": ["<%", "<%= a %>", "<% if a %>", "<% a.each do |b| %>", "<% end %>"],
    "a.rsyslog.tmpl": ["{{ if .a }}", "{{/*", "{{ range .a }}", "{{ end }}", "${A}", "@A@"],
}
_HEADS = {"lognorm": "version=2\n", "patterndb": '<patterndb version="4">\n'}


def units(dialect):
    """Each is a file name, and a text to repeat."""
    name = dialects.get(dialect).default_name
    texts = [text + end for text in (*OPENERS[dialect], *_COMMON) for end in ("", "\n")]
    texts += [entry.avoid for entry in explanations.every() if entry.dialect == dialect and entry.avoid]
    found = [(name, text) for text in dict.fromkeys(texts)]
    if dialect == "rsyslog":
        found += [(template, f"{text}\n") for template, own in TEMPLATES.items() for text in own]
    return found


def work(dialect, name, unit, repeats):
    workspace, path = Workspace(), Path("/no/such/folder", name)
    workspace.files.put(path, Decoded(_HEADS.get(dialect, "") + unit * repeats))
    document = workspace.open(path, dialect)
    document.findings()
    with suppress(FormatError):
        formatted(workspace, document)


def _seconds(*case):
    gc.collect()
    start = time.process_time()
    work(*case)
    return time.process_time() - start


if __name__ == "__main__":
    process.collect_rarely(short_lived=True)
    repeats = int(sys.argv[1]) if sys.argv[1:] else 3000
    for dialect in dialects.IDS:
        for name, unit in units(dialect):
            small, large = (_seconds(dialect, name, unit, count) for count in (repeats // 10, repeats))
            if large > max(0.3, 25 * small):
                print(f"{name}  {unit[:70]!r}  {small:.2f} s, then {large:.2f} s", flush=True)
