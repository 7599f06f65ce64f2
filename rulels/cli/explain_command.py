"""`rulels explain`."""

import argparse

from rulels.cli.terminal import UsageError
from rulels.workspace import explanations
from rulels.workspace import manual


def run(options: argparse.Namespace) -> int:
    if options.page:
        print(manual.as_page())
    elif options.code is None:
        for each in sorted(explanations.every(), key=lambda each: each.code):
            print(f"{each.code:34} {'all' if each.shared else each.dialect:10} {each.summary}")
    elif complaint := explanations.unknown(options.code):
        raise UsageError(f"{complaint}\n`rulels explain` lists them all")
    else:
        print(manual.as_text(explanations.explain(options.code)))
    return 0
