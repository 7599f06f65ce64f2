"""Builds the small documents that the Dr.Web tests use."""

from tests.support import Harness

drweb = Harness("drweb")

FUNCTIONS = """\
[def]
office = { request_ip <<= "10.20.0.0/16" }
guest = { request_ip <<= "172.16.8.0/22" }
olga = { request_username == "olga" }
lunch = { system_time >= "12:30" && system_time < "13:30" }
"""


def rule(condition, body="BlockChats = Yes"):
    """The rule is on line 7, and its body on line 8."""
    return f"{FUNCTIONS}[match]\nif {condition} {{\n  {body}\n}}\n"


def icapd(*lines):
    return "\n".join(["[Icapd]", *lines, ""])


def holds(condition, files=None, **event):
    return drweb.evaluate(rule(condition), event, files=files)["matched"]
