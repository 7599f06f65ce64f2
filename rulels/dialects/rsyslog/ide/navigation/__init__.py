"""What an editor shows of a whole file: names, outline, folds, links, colours and sample events."""

from rulels.dialects.rsyslog.ide.navigation.lenses import samples
from rulels.dialects.rsyslog.ide.navigation.outline import folds, links, statement_at, symbols
from rulels.dialects.rsyslog.ide.navigation.references import occurrences, refuse_name
from rulels.dialects.rsyslog.ide.navigation.semantic_tokens import tokens

__all__ = ["folds", "links", "occurrences", "refuse_name", "samples", "statement_at", "symbols", "tokens"]
