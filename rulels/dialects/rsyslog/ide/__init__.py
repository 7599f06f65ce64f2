"""What an editor asks about an rsyslog configuration."""

from rulels.dialects.rsyslog.ide.completion import complete, signature
from rulels.dialects.rsyslog.ide.hover import hover as hover_at
from rulels.dialects.rsyslog.ide.navigation import lenses, outline, references, semantic_tokens
from rulels.dialects.rsyslog.model.configuration import Model
from rulels.kit.analysis import Ide

IDE = Ide[Model](
    hover=hover_at,
    complete=complete,
    signature=signature,
    statement_at=outline.statement_at,
    symbols=outline.symbols,
    folds=outline.folds,
    links=outline.links,
    tokens=semantic_tokens.tokens,
    samples=lenses.samples,
    occurrences=references.occurrences,
    refuse_name=references.refuse_name,
)
