"""rsyslog configuration: RainerScript, `$` directives, selectors and property filters."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from rulels.core.diagnostics import Diagnostic
from rulels.core.dialect import Analysis, Dialect
from rulels.core.host import Host
from rulels.core.tables import Table
from rulels.core.text import Source

if TYPE_CHECKING:
    from datetime import datetime

    from rulels.core.evaluation import Evaluator

DROP_IN = "rsyslog.d"
_TELLING_LINE = r"""(?imx) ^[ \t]* (?:
    (?:module|input|action|template|ruleset|global|main_queue) \s*\(\s* [\w.]+ \s*=\s* ["`]
  | \$(?:ModLoad|template|IncludeConfig|WorkDirectory|Action\w+|FileCreateMode) [ \t]
  | if [ (]+ (?:not[ (]+)? \$(?:msg|programname|syslog[\w-]+|hostname|fromhost[\w-]*) [ ] .* \bthen\b
  | :\$?[a-z-]+ [ ]*,[ ]* !?(?:contains|isequal|startswith|regex|ereregex) [ ]*,[ ]* "
  | (?:\*|auth|authpriv|cron|daemon|kern|mail|user|local[0-7]) [\w,]* \.[!=]*[\w*]+ \S* [ \t]+ (?:-?/|@|:om)
)"""


class Rsyslog(Dialect):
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

    def resembles(self, text: str) -> bool:
        return re.search(_TELLING_LINE, text) is not None

    def main_files(self, path: Path) -> Iterable[Path]:
        if path.name == self.default_name and path.parent.name != DROP_IN:
            return ()
        homes = [folder.parent for folder in path.parents if folder.name == DROP_IN] or path.parents[:2]
        return [home / self.default_name for home in homes]

    def read_options(self, table: Table) -> object:
        from rulels.dialects.rsyslog.data.options import read_options

        return read_options(table)

    def event_fields(self) -> Mapping[str, str]:
        from rulels.dialects.rsyslog.evaluate.fields import EVENT_FIELDS

        return EVENT_FIELDS

    def analyse(self, source: Source, host: Host) -> Analysis:
        from rulels.dialects.rsyslog.analysis import RsyslogAnalysis

        return RsyslogAnalysis(source, host)

    def expression(self, source: Source, host: Host, now: "datetime | None") -> "tuple[list[Diagnostic], Evaluator]":
        from rulels.dialects.rsyslog.evaluate.selection import expression

        return expression(source, host, now)


DIALECT = Rsyslog()
