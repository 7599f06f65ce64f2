"""`rulels explain`."""

import click

from rulels.cli.terminal import UsageError
from rulels.workspace import explanations, manual


@click.command()
@click.argument("code", required=False)
@click.option("--page", is_flag=True, help="Print the explanations of all codes as Markdown.")
def command(code: str | None, page: bool) -> int:
    """Explain a diagnostic code, or list them all."""
    if page:
        print(manual.as_page())
    elif code is None:
        for each in sorted(explanations.every(), key=lambda each: each.code):
            print(f"{each.code:34} {'all' if each.shared else each.dialect:10} {each.summary}")
    elif complaint := explanations.unknown(code):
        raise UsageError(f"{complaint}\n`rulels explain` lists them all")
    else:
        print(manual.as_text(explanations.explain(code)))
    return 0
