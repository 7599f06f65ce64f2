"""What an editor asks about a pattern database."""

from rulels.core.xml import assist
from rulels.dialects.patterndb.ide import completion, navigation
from rulels.dialects.patterndb.ide.hover import hover as hover_at
from rulels.dialects.patterndb.ide.samples import samples as samples_of
from rulels.dialects.patterndb.model.loader import Model
from rulels.kit.analysis import Ide

IDE = Ide[Model](
    hover=lambda model, source, offset: hover_at(model.database, offset),
    complete=lambda model, source, offset: completion.complete(model.database, offset),
    signature=lambda model, source, offset: completion.signature(model.database, offset),
    statement_at=lambda model, source, offset: navigation.statement_at(model.database, offset),
    symbols=lambda model, source: navigation.symbols(model.database),
    folds=lambda model, source: assist.folds(model.database.document),
    tokens=lambda model, source: navigation.tokens(model.database),
    samples=lambda model, source: samples_of(model.database),
    occurrences=lambda model: navigation.occurrences(model.source, model.database),
    refuse_name=lambda model, kind, name: navigation.refuse_name(kind, name),
)
