"""`rulels server`."""

import argparse

from rulels.server.app import serve


def run(options: argparse.Namespace) -> int:
    return serve()
