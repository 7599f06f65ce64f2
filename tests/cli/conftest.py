import io
import json
import sys
from typing import NamedTuple

import pytest

from rulels.cli.main import main
from tests.support import write_files


class Ran(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def rulels(tmp_path, monkeypatch, capsys):
    """Runs the command in this process, in an empty folder. `files` are written there first."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("FORCE_COLOR", raising=False)

    def run(*arguments, files=None, stdin=b""):
        write_files(tmp_path, files or {})
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BufferedReader(io.BytesIO(stdin))))
        return Ran(main([str(each) for each in arguments]), *capsys.readouterr())

    return run
