"""Reads the names that one release of rsyslog knows out of its C source, through git."""

import re
import subprocess
from collections import defaultdict
from functools import cache
from pathlib import Path, PurePosixPath
from typing import NamedTuple

OLDEST = (8, 24)
# The parameter tables of the daemon's own objects, by file and variable.
_OBJECT_TABLES = {
    ("action.c", "cnfparamdescr"): "action",
    ("dynstats.c", "modpdescr"): "dyn_stats",
    ("glbl.c", "cnfparamdescr"): "global",
    ("glbl.c", "timezonecnfparamdescr"): "timezone",
    ("lmcry_gcry.c", "cnfpdescrRegular"): "cry.gcry",
    ("lmcry_gcry.c", "cnfpdescrQueue"): "queue.cry.gcry",
    ("lmcry_ossl.c", "cnfpdescrRegular"): "cry.ossl",
    ("lmcry_ossl.c", "cnfpdescrQueue"): "queue.cry.ossl",
    ("lmsig_ksi-ls12.c", "cnfpdescr"): "sig.ksi_ls12",
    ("lookup.c", "modpdescr"): "lookup_table",
    ("modules.c", "actpdescr"): "module",
    ("perctile_stats.c", "modpdescr"): "percentile_stats",
    ("queue.c", "cnfpdescr"): "queue",
    ("rainerscript.c", "incpdescr"): "include",
    ("rsconf.c", "inppdescr"): "input",
    ("rsconf.c", "parserpdescr"): "parser",
    ("rsconf.c", "ratelimitpdescr"): "ratelimit",
    ("rsyslogd.c", "mainqdescr"): "main_queue",
    ("ruleset.c", "rspdescr"): "ruleset",
    ("template.c", "cnfparamdescr"): "template",
    ("template.c", "cnfparamdescrConstant"): "constant",
    ("template.c", "cnfparamdescrProperty"): "property",
    ("timezones.c", "timezonecnfparamdescr"): "timezone",
}
_MODULE_TABLES = {"modpdescr": "module", "inppdescr": "input", "actpdescr": "action", "parserpdescr": "parser"}
# Tables that serve another object than their name says, or a second one.
_REUSED_TABLES = {
    ("imkubernetes", "modpdescr"): ("module", "input"),
    ("mmtaghostname", "parserpdescr"): ("action",),
}
_TYPES = {
    "Array": "array",
    "Binary": "binary",
    "CustomHandler": "custom",
    "Facility": "facility",
    "FileCreateMode": "mode",
    "GID": "group",
    "GetChar": "char",
    "GetWord": "word",
    "GoneAway": "gone",
    "Int": "int",
    "NonNegInt": "nonneg_int",
    "PositiveInt": "positive_int",
    "QueueType": "queue_type",
    "Severity": "severity",
    "Size": "size",
    "String": "string",
    "UID": "user",
}
_LITERAL = r'"(?:[^"\\\n]|\\.)*"'
_COMMENT_OR_LITERAL = re.compile(rf"/\*.*?\*/|//[^\n]*|({_LITERAL}|'(?:[^'\\]|\\.)')", re.DOTALL)
_TABLE = re.compile(r"struct\s+cnfparamdescr\s+(\w+)\s*\[\s*\]\s*=(.*?);", re.DOTALL)
_PARAMETER = re.compile(r'\{\s*"([^"]+)"\s*,\s*eCmdHdlr(\w+)\s*(?:,([^}]*))?\}')
_DIRECTIVE = re.compile(r'egC[fF]S(?:ys)?LineHdlr2?\s*\([^";]*"(\w+)"\s*\)?\s*,\s*\d\s*,\s*eCmdHdlr(\w+)')
_FUNCTION_TABLE = re.compile(r"struct\s+scriptFunct\s+\w+\s*\[\s*\]\s*=(.*?);", re.DOTALL)
_FUNCTION = re.compile(r'\{\s*"(\w+)"\s*,\s*(\d+)\s*,\s*(\d+)')


class Parameter(NamedTuple):
    type: str
    required: bool = False


class Snapshot:
    """One release. A `unit` is a module's name, or the name of a file of the daemon itself, such as `msg.c`."""

    def __init__(self, version):
        self.version = version
        self.module_folders = {}
        # By (module, object kind); the module is empty for the daemon's own objects.
        self.parameters = defaultdict(dict)
        # By name: the type, and the module or `core`.
        self.directives = {}
        # By name: the least and most arguments, and the module if any.
        self.functions = {}
        # The string literals of each unit, in lower case.
        self.literals = defaultdict(set)

    def add(self, path, code):
        module = _module_of(path)
        if module == "external":
            return  # Sample programs, not a module.
        if module:
            self.module_folders[module] = path.parts[0]
        for variable, parameters in code.tables.items():
            kind = _MODULE_TABLES.get(variable) if module else _OBJECT_TABLES.get((path.name, variable))
            for served in filter(None, _REUSED_TABLES.get((module, variable), [kind])):
                self.parameters[module, served].update(parameters)
        self.directives.update({name: (kind, module or "core") for name, kind in code.directives.items()})
        self.functions.update({name: (counts, module) for name, counts in code.functions.items()})
        self.literals[module or path.name] |= code.literals


class _Code(NamedTuple):
    tables: dict
    directives: dict
    functions: dict
    literals: frozenset


def _module_of(path):
    if path.parts[0] in ("plugins", "contrib"):
        return path.parts[1]
    return path.stem if path.parts[0] == "tools" and path.stem.startswith(("om", "pm", "sm")) else ""


def _read_code(text):
    text = _COMMENT_OR_LITERAL.sub(lambda found: found[1] or " ", text)
    for macro, literal in re.findall(rf"#define\s+(\w+_PARAM_\w+)\s+({_LITERAL})", text):
        text = text.replace(f"{macro},", f"{literal},")
    tables = {
        variable: {
            name.lower(): Parameter(_TYPES[kind], "CNFPARAM_REQUIRED" in flags or flags.strip() == "1")
            for name, kind, flags in _PARAMETER.findall(body)
        }
        for variable, body in _TABLE.findall(text)
    }
    directives = {name.lower(): _TYPES[kind] for name, kind in _DIRECTIVE.findall(text)}
    functions = {
        name: f"{least}-{most}"
        for body in _FUNCTION_TABLE.findall(text)
        for name, least, most in _FUNCTION.findall(body)
    }
    literals = frozenset(literal[1:-1].lower() for literal in re.findall(_LITERAL, text))
    return _Code(tables, directives, functions, literals)


class Checkout:
    def __init__(self, folder: Path):
        self._folder = folder
        self._code = cache(self._read_blob)

    def _git(self, *arguments):
        done = subprocess.run(["git", "-C", self._folder, *arguments], capture_output=True, check=True)
        return done.stdout.decode("latin-1")

    def _read_blob(self, blob, is_c):
        text = self._git("cat-file", "blob", blob)
        if is_c:
            return _read_code(text)
        # The scanner's rules open with their keyword in quotes.
        return _Code({}, {}, {}, frozenset(re.findall(r'(?m)^(?:<\w+>)?"(\w+)"', text)))

    def snapshots(self):
        """Each release from `OLDEST` on, and last the checked-out commit, under the version that it will become."""
        tags = {tuple(map(int, found)) for found in re.findall(r"(?m)^v(8)\.(\d+)\.0$", self._git("tag"))}
        revisions = {f"{major}.{minor}": f"v{major}.{minor}.0" for major, minor in sorted(tags) if (8, minor) >= OLDEST}
        coming = re.search(r"AC_INIT\(\[rsyslog\],\s*\[(\d+\.\d+)", self._git("show", "HEAD:configure.ac"))[1]
        revisions.setdefault(coming, "HEAD")
        return [self._snapshot(version, revision) for version, revision in revisions.items()]

    def _snapshot(self, version, revision):
        snapshot = Snapshot(version)
        for blob, name in re.findall(r"blob (\w+)\t(\S+\.[cl])\n", self._git("ls-tree", "-r", revision)):
            path = PurePosixPath(name)
            if len(path.parts) == 1 or path.parts[0] in ("plugins", "contrib", "tools", "runtime", "grammar"):
                snapshot.add(path, self._code(blob, path.suffix == ".c"))
        return snapshot
