"""Formats and modernizes every rule file in a folder of recorded cases: `python -m tests.corpus CASES`.

The cases are the lines of `DIALECT/*.jsonl` files at any depth. Formatting must change only white space, and nothing
the second time. The real rsyslogd must load a modernized file as well as the old one and with the same queues, and for
a case that does nothing but write files it must write the same bytes. Public files go only to `rsyslogd -N1`.
"""

import json
import re
import sys
import tempfile
from collections import Counter, defaultdict
from contextlib import contextmanager
from pathlib import Path

from rulels import dialects
from rulels.core.diagnostics import Severity
from rulels.core.formatting import FormatError
from rulels.workspace.decoding import encode
from rulels.workspace.formatting import formatted
from rulels.workspace.workspace import Workspace
from tests.oracles.rsyslog_daemon import OUT, run_daemon
from tests.oracles.rsyslog_rewrites import lost_settings, validation, written_settings

_INSTALLED = '[rsyslog]\nversion = "8.2302"\n'
_MORE_THAN_RULES = re.compile(r"(?i)input|include|ruleset|main_?(?:msg)?queue|global|\$ModLoad|module\(|\{DIR\}")


def configurations(case_files, dialect):
    """The cases of each rule file, which is its name, its bytes and the files beside it."""
    found = defaultdict(list)
    for path in case_files:
        for case in map(json.loads, path.read_bytes().splitlines()):
            data = case["text"].encode() if "text" in case else (path.parent / case["file"]).read_bytes()
            name = case.get("name") or Path(case.get("file", dialect.default_name)).name
            found[name, data, tuple(case.get("files", {}).items())].append(case)
    return found


@contextmanager
def saved(name, data, beside):
    """Gives the path of the rule file in a folder of its own."""
    with tempfile.TemporaryDirectory() as folder:
        for relative, content in {**{other: text.encode() for other, text in beside}, name: data}.items():
            Path(folder, relative).parent.mkdir(parents=True, exist_ok=True)
            Path(folder, relative).write_bytes(content.replace(b"{DIR}", folder.encode()))
        yield Path(folder, name)


def rewrite(path, dialect, *, modernize=False):
    """Formats the file in place. Gives the document as it was, and what became of it."""
    workspace = Workspace()
    document = workspace.open(path, dialect)
    result = formatted(workspace, document, modernize=modernize)
    path.write_bytes(encode(result.text, document.source.encoding, document.source.bom))
    return document, result


def check_formatting(path, dialect, counts):
    try:
        document, once = rewrite(path, dialect)
    except FormatError:
        assert _error_codes(Workspace().open(path, dialect)), "a file without errors is refused"
        raise
    assert "".join(once.text.split()) == "".join(document.source.text.split()), "more than white space changed"
    again, twice = rewrite(path, dialect)
    assert twice.text == once.text, "formatting again changes it"
    assert _error_codes(again) == _error_codes(document), "the errors differ"
    counts["files formatted"] += 1


def _error_codes(document):
    return sorted(finding.code for finding in document.findings() if finding.severity is Severity.ERROR)


def check_modernizing(path, cases, counts):
    (path.parent / "rulels.toml").write_text(_INSTALLED)
    old_data = path.read_bytes()
    old, result = rewrite(path, "rsyslog", modernize=True)
    if not result.modernization:
        return
    counts["old statements converted"] += result.modernization.converted
    counts["old statements kept"] += len(result.modernization.kept)
    if not result.modernization.converted:
        return
    settings = written_settings(old.analysis.model)
    new_settings = written_settings(Workspace().open(path, "rsyslog").analysis.model)
    assert not lost_settings(settings, new_settings), lost_settings(settings, new_settings)
    new_status, new_queues = validation(path)
    path.write_bytes(old_data)
    old_status, old_queues = validation(path)
    assert new_status <= old_status, "rsyslogd refuses the modernized file"
    assert old_status or new_queues == old_queues, "the queues differ"
    counts["modernized files validated"] += 1
    messages = [case["event"]["rawmsg"].encode() for case in cases if _has_own_message(case)]
    if messages and not old_status and _only_writes_files(old.source.text, settings):
        assert run_daemon(result.text, messages) == run_daemon(old.source.text, messages), "other bytes are written"
        counts["modernized files run"] += 1


def _has_own_message(case):
    return case.get("event", {}).keys() == {"rawmsg"} and "origin" not in case and "files" not in case


def _only_writes_files(text, settings):
    writes = all(action["type"] == "omfile" and action.get("file", "").startswith(OUT) for action in settings)
    return writes and not _MORE_THAN_RULES.search(text)


def main(folder):
    counts = Counter()
    for dialect in dialects.every():
        formatted_before = counts["files formatted"]
        for file, cases in configurations(sorted(folder.rglob(f"{dialect.id}/*.jsonl")), dialect).items():
            try:
                with saved(*file) as path:
                    check_formatting(path, dialect.id, counts)
                    if dialect.id == "rsyslog":
                        check_modernizing(path, cases, counts)
            except (FormatError, AssertionError) as failure:
                has_failed = isinstance(failure, AssertionError) or "bug in rulels" in str(failure)
                counts["failures" if has_failed else "files left alone for their errors"] += 1
                if has_failed:
                    print(f"FAIL {dialect.id}/{cases[0]['id']}: {failure}", flush=True)
        if counts["files formatted"] == formatted_before:
            counts["failures"] += 1
            print(f"FAIL {dialect.id}: no file was formatted", flush=True)
    print(*(f"{count:,} {what}" for what, count in counts.items()), sep="\n")
    return 1 if counts["failures"] else 0


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))
