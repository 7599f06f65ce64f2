"""Coverage-guided fuzzing, outside CI. It needs `pip install atheris`.

.ci/dev python -m tests.fuzz TARGET [FOLDER OF SEEDS...] -max_total_time=600

TARGET is a dialect, whose formatter is fuzzed with it, or `templates`, or `logs`. It goes on after a failure, and
prints the first input that fails at each place.
"""

import io
import sys
import tempfile
import traceback
from contextlib import suppress
from functools import partial

import atheris

from rulels import dialects
from tests.support import EXAMPLE, SAMPLES

TEMPLATES = [
    "rsyslog.conf.j2",
    "a.rsyslog.erb",
    "a.rsyslog.epp",
    "a.rsyslog.tmpl",
    "a.yaml",
    "rsyslog.conf",
    "a.pdb.j2",
]


def analyse(dialect, names, data, *, formats):
    from tests.properties import Session, assert_formats_soundly, exercise

    text, name = data.decode(errors="surrogateescape").removeprefix("\ufeff"), names[len(data) % len(names)]
    offset = sum(data) % (len(text) + 1)
    exercise(Session(dialect, name).show(text), [offset, len(text)], [text[-80:]])
    if formats:
        assert_formats_soundly(dialect, name, text)


def replay(data):
    from rulels.core.evaluation import EventError
    from rulels.workspace.logs import FORMATS, Log, LogError
    from tests.properties import NOW, Session

    dialect = dialects.get(["rsyslog", "patterndb", "rel"][sum(data) % 3])
    analysis = Session(dialect.id, dialect.default_name).show("").analysis
    forms = [*FORMATS, *[None] * len(FORMATS)]
    log = Log(io.BufferedReader(io.BytesIO(data)), partial(analysis.evaluator, NOW), forms[len(data) % len(forms)])
    evaluator = analysis.evaluator(NOW)
    with suppress(LogError):
        for _, event in (entry for batch in log.batches() for entry in batch):
            with suppress(EventError):
                if not isinstance(event, EventError):
                    evaluator.run(event)


def target(name):
    """What to do with an input, and a folder of seeds."""
    if name == "logs":
        return replay, EXAMPLE
    if name == "templates":
        return partial(analyse, "rsyslog", TEMPLATES, formats=False), EXAMPLE
    names = sorted({path.name for path in (SAMPLES / name).rglob("*") if dialects.get(name).claims(path)})
    return partial(analyse, name, names, formats=True), SAMPLES / name


def main():
    run, seeds = target(sys.argv[1])
    failed = set()

    def attempt(data):
        try:
            run(data)
        except Exception as failure:
            if (place := traceback.extract_tb(failure.__traceback__)[-1][:2]) not in failed:
                failed.add(place)
                print(f"FAILED on {data!r}\n{traceback.format_exc()}", flush=True)

    # The product imports lazily, so the hook stays on while the fuzzer runs.
    with atheris.instrument_imports(include=["rulels"]), tempfile.TemporaryDirectory() as corpus:
        flags = ["-max_len=2000", "-timeout=30", "-rss_limit_mb=1024", *sys.argv[2:]]
        atheris.Setup([sys.argv[0], corpus, str(seeds), *flags], attempt)
        atheris.Fuzz()


if __name__ == "__main__":
    main()
