"""What an editor shows of a whole file: names, outline, folds, links, colours and sample events."""

from rulels.dialects.rsyslog.ide.navigation.colours import tokens
from rulels.dialects.rsyslog.ide.navigation.events import samples
from rulels.dialects.rsyslog.ide.navigation.names import occurrences, refuse_name
from rulels.dialects.rsyslog.ide.navigation.outline import folds, links, statement_at, symbols

__all__ = ["folds", "links", "occurrences", "refuse_name", "samples", "statement_at", "symbols", "tokens"]
