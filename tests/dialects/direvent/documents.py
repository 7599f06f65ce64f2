"""Small direvent documents for the tests."""

from tests.support import Harness

direvent = Harness("direvent")
CREATE = {"path": "/in/a.txt", "event": "create"}


def release(number):
    return {"settings": f'[direvent]\nversion = "{number}"\n'}


OLD, NEW = release("5.2"), release("5.5")


def watcher(*statements, path="path /in;", command='"/bin/h"'):
    lines = [path, *statements, command and f"command {command};"]
    return "watcher {\n" + "".join(f"    {line}\n" for line in lines if line) + "}\n"


def runs(text, event=CREATE, **options):
    return direvent.evaluate(text, event, **options)["runs"]
