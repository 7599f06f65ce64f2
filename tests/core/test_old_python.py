import subprocess
from pathlib import Path

from tests.support import ROOT, missing

SYSTEM_PYTHON = Path("/usr/bin/python3.11")
TRIAL = "import re, rulels; print(re.match('(?:ab?c)*+', 'aca')[0], re.match('(?:x(?:(?!c).)++)?+', 'xabc')[0])"


def test_possessive_repeats_work_on_debians_own_python():
    if not SYSTEM_PYTHON.exists():
        missing(SYSTEM_PYTHON)
    assert subprocess.check_output([SYSTEM_PYTHON, "-B", "-c", TRIAL], cwd=ROOT, text=True) == "ac xab\n"
