"""What an editor asks about an rsyslog configuration."""

from rulels.dialects.rsyslog.ide import completion, navigation
from rulels.dialects.rsyslog.ide.hover import hover as hover_at
from rulels.dialects.rsyslog.model.configuration import Model
from rulels.kit.analysis import Ide

IDE = Ide[Model](
    hover=hover_at,
    complete=lambda model, source, offset: completion.complete(model, model.host, source, offset),
    signature=lambda model, source, offset: completion.signature(model, model.host, source, offset),
    statement_at=navigation.statement_at,
    symbols=navigation.symbols,
    folds=lambda model, source: navigation.folds(model, model.host, source),
    tokens=lambda model, source: navigation.tokens(model, model.host, source),
    links=lambda model, source: navigation.links(model, model.host, source),
    samples=navigation.samples,
    occurrences=navigation.occurrences,
    refuse_name=lambda model, kind, name: navigation.refuse_name(kind, name),
)
