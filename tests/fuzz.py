"""Coverage-guided fuzzing of one dialect, outside CI. It needs `pip install atheris`.

.ci/dev python -m tests.fuzz DIALECT -max_total_time=600

It goes on after a failure, and prints the first text that fails at each place.
"""

import sys
import tempfile
import traceback

import atheris

from rulels import dialects
from tests.support import SAMPLES


def main():
    dialect = dialects.get(sys.argv[1])
    names = sorted({path.name for path in (SAMPLES / dialect.id).rglob("*") if dialect.claims(path)})
    failed = set()
    # The dialects import lazily, so the hook stays on while the fuzzer runs.
    with atheris.instrument_imports(include=["rulels"]), tempfile.TemporaryDirectory() as corpus:
        from tests.properties import Session, exercise

        def attempt(data):
            text = data.decode(errors="surrogateescape").removeprefix("\ufeff")
            offset = sum(data) % (len(text) + 1)
            try:
                document = Session(dialect.id, names[len(data) % len(names)]).show(text)
                exercise(document, [offset, len(text)], [text[-80:]])
            except Exception as failure:
                if (place := traceback.extract_tb(failure.__traceback__)[-1][:2]) not in failed:
                    failed.add(place)
                    print(f"FAILED at offset {offset} of {text!r}\n{traceback.format_exc()}", flush=True)

        flags = ["-max_len=2000", "-timeout=10", "-rss_limit_mb=1024", *sys.argv[2:]]
        atheris.Setup([sys.argv[0], corpus, str(SAMPLES / dialect.id), *flags], attempt)
        atheris.Fuzz()


if __name__ == "__main__":
    main()
