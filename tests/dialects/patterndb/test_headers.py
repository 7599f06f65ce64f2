"""What newer releases and the journal do. `tests/oracles` compares the rest with pdbtool."""

import pytest

from rulels.core.evaluation import JOURNAL
from tests.dialects.patterndb.documents import OLD, database, pdb, rule, ruleset, value


def split(event, template="$HOST|$PROGRAM|$PID|$MSG", **options):
    result = pdb.evaluate(database(ruleset(rule("@ANYSTRING@", value(template)), programs=[])), event, **options)
    return result["values"]["out"], result["notes"]


@pytest.mark.parametrize(
    ("line", "newest", "old"),
    [
        ("<30>Mar 1 10:00:00 web1 app: up", "web1|app||up", "|Mar||1 10:00:00 web1 app: up"),
        ("17 app: up", "|app||up", "|17||app: up"),
    ],
)
def test_forms_that_newer_releases_read_differently(line, newest, old):
    assert (split(line)[0], split(line, settings=OLD)[0]) == (newest, old)


def test_a_header_that_syslog_ng_refuses_is_noted():
    text, notes = split("<30>1 yesterday web1 app - - - up")
    assert text.startswith("|syslog-ng||Error processing") and "cannot read this header" in notes[0]


def test_an_entry_of_the_journal():
    entry = {"MESSAGE": "up", "_COMM": "app", "_PID": "7", "_HOSTNAME": "web1", "PRIORITY": "3", "_UID": "0"}
    event = {JOURNAL: {**entry, "SYSLOG_FACILITY": "4", "__REALTIME_TIMESTAMP": "1709287200500000"}}
    assert split(event) == ("web1|app|7|up", [])
    assert split(event, "$FACILITY.$LEVEL ${.journald._UID} $ISODATE")[0] == "auth.err 0 2024-03-01T10:00:00+00:00"
