"""Coverage-guided fuzzing of one dialect, outside CI. It needs `pip install atheris`.

.ci/dev python -m tests.fuzz DIALECT -max_total_time=600
"""

import sys
import tempfile

import atheris

from rulels import dialects
from tests.support import SAMPLES


def main():
    dialect = dialects.get(sys.argv[1])
    names = sorted({path.name for path in (SAMPLES / dialect.id).rglob("*") if dialect.claims(path)})
    # The dialects import lazily, so the hook stays on while the fuzzer runs.
    with atheris.instrument_imports(include=["rulels"]), tempfile.TemporaryDirectory() as corpus:
        from tests.properties import Session, exercise

        def attempt(data):
            text = data.decode(errors="surrogateescape").removeprefix("\ufeff")
            offset = sum(data) % (len(text) + 1)
            exercise(Session(dialect.id, names[len(data) % len(names)]).show(text), [offset, len(text)], [text[-80:]])

        flags = ["-max_len=2000", "-timeout=10", "-rss_limit_mb=1024", *sys.argv[2:]]
        atheris.Setup([sys.argv[0], corpus, str(SAMPLES / dialect.id), *flags], attempt)
        atheris.Fuzz()


if __name__ == "__main__":
    main()
