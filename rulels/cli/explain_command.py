"""`rulels explain`."""

from pathlib import Path

import click

from rulels.cli.terminal import UsageError
from rulels.workspace import explanations, manual


@click.command()
@click.argument("code", required=False)
@click.option("--page", is_flag=True, help="Print the explanations of all codes as Markdown.")
@click.option("--write", metavar="DIR", help="Write an index and a Markdown page for each code into this folder.")
def command(code: str | None, page: bool, write: str | None) -> int:
    """Explain a diagnostic code, or list them all."""
    if page:
        print(manual.as_one_page())
    elif write:
        Path(write, "codes").mkdir(parents=True, exist_ok=True)
        for name, text in manual.as_files().items():
            Path(write, name).write_text(text, encoding="utf-8", newline="\n")
    elif code is None:
        for entry in sorted(explanations.every(), key=lambda entry: entry.code):
            print(f"{entry.code:34} {'all' if entry.shared else entry.dialect:10} {entry.summary}")
    elif complaint := explanations.unknown(code):
        raise UsageError(f"{complaint}\n`rulels explain` lists them all")
    else:
        print(manual.as_text(explanations.explain(code)))
    return 0
