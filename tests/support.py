"""What the tests share. When the product's API moves, only this file has to follow."""

import json
import os
import shutil
import sys
import tempfile
import textwrap
from pathlib import Path

import pytest

from rulels import dialects
from rulels.core.diagnostics import Severity
from rulels.core.text import Span
from rulels.workspace import fixes, results
from rulels.workspace.decoding import decode
from rulels.workspace.files import Files
from rulels.workspace.workspace import Workspace

ROOT = Path(__file__).parent.parent
SAMPLES = ROOT / "tests" / "samples"
EXAMPLE = ROOT / "docs" / "example"
RULELS = [sys.executable, "-m", "rulels"]
CURSOR = "‸"
_SCRATCH = tempfile.TemporaryDirectory(prefix="rulels-tests-")


def missing(what):
    """Skip a test whose program is not installed; `.ci/run` installs them all, so there it fails instead."""
    if os.environ.get("RULELS_REQUIRE_TOOLS"):
        pytest.fail(f"{what} is not installed")
    pytest.skip(f"{what} is not installed")


def require(program):
    """The path of a real program, from `.tools/bin` or the system."""
    path = os.pathsep.join([str(ROOT / ".tools" / "bin"), os.environ.get("PATH", ""), "/usr/sbin"])
    return shutil.which(program, path=path) or missing(program)


def snippet(page, holding):
    """The one code block on a page of the manual that holds this text."""
    blocks = (ROOT / "docs" / page).read_text(encoding="utf-8").split("```")[1::2]
    (found,) = (each.partition("\n")[2] for each in blocks if holding in each)
    return found


def dedent(text):
    """A text that opens with a line break is an indented block. Any other is taken as it is."""
    return textwrap.dedent(text[1:]) if text.startswith("\n") and text.rstrip(" ").endswith("\n") else text


def write_files(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        data = content if isinstance(content, bytes) else dedent(content).replace("{DIR}", str(folder)).encode()
        (folder / name).write_bytes(data)


class Harness:
    """Drives one dialect through the real workspace.

    Every method takes the document as text (or as the bytes of a saved file), and these options: `name`, `files`
    (`{relative path: text}`, where `{DIR}` is their folder) and `settings` (the text of `rulels.toml`).
    """

    def __init__(self, dialect):
        self.dialect = dialects.get(dialect)

    def open(self, text, *, name="", files=None, settings=""):
        folder = Path(tempfile.mkdtemp(dir=_SCRATCH.name) if files or settings else _SCRATCH.name).resolve()
        write_files(folder, {**(files or {}), **({"rulels.toml": settings} if settings else {})})
        workspace = Workspace(Files(folder))
        path = folder / (name or self.dialect.default_name)
        if isinstance(text, bytes):
            content = decode(text)
        else:
            text = dedent(text).replace("{DIR}", str(folder))
            content = decode(b"")._replace(text=text.removeprefix("\ufeff"), bom=text.startswith("\ufeff"))
        if files:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.touch()
        workspace.files.put(path, content)
        return workspace.open(path, self.dialect.id)

    def at_cursor(self, text, **options):
        """The document without its `‸`, and the offset where that stood."""
        text = dedent(text)
        document = self.open(text.replace(CURSOR, "").encode(), **options)
        return document, text.index(CURSOR)

    def analyse(self, text, **options):
        return self.open(text, **options).analysis

    def diagnostics(self, text, **options):
        """`Diagnostic`s, of included files too."""
        return self.open(text, **options).diagnostics()

    def codes(self, text, **options):
        return [each.finding.code for each in self.diagnostics(text, **options)]

    def error_lines(self, text, **options):
        found = self.diagnostics(text, **options)
        return [each.location.line for each in found if each.finding.severity is Severity.ERROR]

    def fires(self, code, text, *, on=None, says="", **options):
        """The one finding with this code. It underlines `on`, and its message or help holds `says`."""
        everything = self.diagnostics(text, **options)
        found = [each for each in everything if each.finding.code == code]
        assert len(found) == 1, f"expected one {code}, got {[each.finding[1:4] for each in everything]}"
        finding = found[0].finding
        assert on is None or found[0].location.text == on, f"underlines {found[0].location.text!r}"
        assert says in f"{finding.message}\n{finding.help}", finding
        return finding

    def quiet(self, code, text, **options):
        """No finding with this code, and no error."""
        found = [each.finding for each in self.diagnostics(text, **options)]
        assert [each for each in found if each.code == code or each.severity is Severity.ERROR] == []

    def fixed(self, code, text, **options):
        """The text after the fix of the first finding with this code."""
        document = self.open(text, **options)
        fix = next(each.fix for each in document.findings() if each.code == code)
        assert fix, f"{code} has no fix"
        return fixes.apply(document.source.text, fixes.edits_of(fix, document.source))

    def hover(self, text, **options):
        """The `Hover` at `‸`, or None."""
        document, offset = self.at_cursor(text, **options)
        return document.analysis.hover(document.source, offset)

    def complete(self, text, **options):
        """The `Completion`s at `‸`, by label."""
        document, offset = self.at_cursor(text, **options)
        return {each.label: each for each in document.analysis.complete(document.source, offset)}

    def evaluate(self, text, event, *, now=None, select=None, **options):
        """What `eval --format json` prints. `select` is a part of the text to evaluate alone."""
        document = self.open(text, **options)
        if select is None:
            evaluator = document.analysis.evaluator(now)
        else:
            start = document.source.text.index(select)
            evaluator = document.analysis.selection_evaluator(document.source, Span(start, start + len(select)), now)
        return json.loads(json.dumps(results.full(self.dialect.id, evaluator, evaluator.run(event, trace=True))))
