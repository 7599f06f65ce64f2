"""rsyslog configuration: RainerScript, `$` directives, selectors and property filters."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from rulels.core.host import Host
from rulels.core.tables import Table
from rulels.core.text import Source
from rulels.dialects.rsyslog.data import DROP_IN
from rulels.kit.analysis import ModelDialect

if TYPE_CHECKING:
    from rulels.core.holes import Filling
    from rulels.dialects.rsyslog.model.configuration import Model

# How any statement may start. A text without one is not worth loading the grammar for.
_STATEMENT = r"(?im)^[ \t]*(?:\$[a-z]|:[$a-z]|[\w*,]+\.[\w*!=]|(?:if|foreach|call)\b|\w*set\s+\$|\w+\s*\()"
_BSD_BLOCK = r"(?m)^#?[!+][-+\w*@,./]+[ \t\r]*$"
# What only a main file does: it reads the machine's own log, or it includes the drop-ins.
_READS_LOCAL_LOG = r'(?im)^[ \t]*(?:\$ModLoad[ \t]+|module\s*\(\s*load\s*=\s*")(?:imuxsock|imjournal)\b'
_HEAD = 1 << 13
_OPENS_WITH_IF = r"(?:\s++|#[^\n]*+)*+if\s*+[($]"
_HAS_ACTION = r"(?im)^[^#\n]*(?:\baction\s*\(|\.[\w*!=]+[ \t]+(?:-?[/?]|[@:|]))"
_INCLUDES_DROP_INS = r'(?im)^(?:\$IncludeConfig[ \t]+|include\s*\(\s*file\s*=\s*")\S*rsyslog\.d/\*'


class Rsyslog(ModelDialect["Model"]):
    id = "rsyslog"
    title = "rsyslog configuration"
    default_name = "rsyslog.conf"
    result_keys = ("actions", "writes", "variables", "properties")
    named_keys = ("variables", "properties")
    recorded_keys = ("writes",)

    def claims(self, path: Path) -> bool:
        if path.suffix == ".conf":
            return path.name.startswith("rsyslog") or DROP_IN in path.parts[:-1]
        return path.suffix == ".rsyslog"

    def confirms(self, path: Path, text: str) -> bool:
        """Supervisor, logrotate and others name a file of their own after the service that it is about."""
        if DROP_IN in path.parts[:-1] or re.match(_OPENS_WITH_IF, text) or re.search(_READS_LOCAL_LOG, text[:_HEAD]):
            return True
        from rulels.dialects.rsyslog.syntax.recognition import Evidence, has_a_statement, weigh

        # One word alone is a first statement that is still being typed.
        return set(weigh(text)) != {Evidence.FOREIGN} or text.strip().isalpha() or has_a_statement(text)

    def resembles(self, text: str) -> bool:
        if not re.search(_STATEMENT, text):
            return False
        from rulels.dialects.rsyslog.syntax.recognition import Evidence, weigh

        evidence = weigh(text)
        ours = evidence[Evidence.RSYSLOG] + evidence[Evidence.SYSLOG]
        return ours >= max(1, evidence[Evidence.FOREIGN])

    def declines(self, path: Path, text: str) -> str:
        named_so = path.name.startswith("syslog.conf") or path.parent.name == "syslog.d"
        if self.claims(path) or not (named_so or re.search(_BSD_BLOCK, text)):
            return ""
        from rulels.dialects.rsyslog.syntax.recognition import Evidence, weigh

        if weigh(text)[Evidence.RSYSLOG]:
            return ""
        return "it holds nothing that only rsyslog has, so it is taken for a BSD or inetutils `syslog.conf`"

    def is_main(self, path: Path, text: str) -> bool:
        if DROP_IN in path.parts[:-1] or path.name[:1].isdigit():
            return False
        if path.name == self.default_name or re.search(_INCLUDES_DROP_INS, text):
            return True
        return bool(re.search(_READS_LOCAL_LOG, text) and re.search(_HAS_ACTION, text))

    def main_files(self, path: Path) -> Iterable[Path]:
        if path.name == self.default_name and path.parent.name != DROP_IN:
            return ()
        homes = [folder.parent for folder in path.parents if folder.name == DROP_IN] or path.parents[:2]
        # Several main files may share one folder of drop-ins.
        names = (self.default_name, "*.conf") if DROP_IN in path.parts[:-1] else (self.default_name,)
        return [home / name for name in names for home in homes]

    def read_options(self, table: Table) -> object:
        from rulels.dialects.rsyslog.data.options import read_options

        return read_options(table)

    def load(self, source: Source, host: Host) -> Model:
        from rulels.dialects.rsyslog.model.loader import load

        return load(source, host, is_main=self.is_main(source.path, source.text))

    def filling(self) -> type[Filling]:
        from rulels.dialects.rsyslog.holes import RsyslogFilling

        return RsyslogFilling


DIALECT = Rsyslog()
