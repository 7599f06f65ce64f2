"""`rulels server`."""

import click


@click.command()
@click.option("--stdio", is_flag=True, expose_value=False, help="Accepted for the editors that pass it.")
@click.option("--clientProcessId", hidden=True, expose_value=False)
def command() -> int:
    """Run the language server on standard input and output."""
    from rulels.server.app import serve

    return serve()
