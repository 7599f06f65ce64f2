"""What an editor asks about a REL file. It includes no other, so `source` is always the model's own."""

from rulels.dialects.rel.evaluate.scenarios import samples
from rulels.dialects.rel.ide import completion, hover, navigation
from rulels.dialects.rel.model.rules import Model
from rulels.kit.analysis import Ide

IDE: Ide[Model] = Ide(
    hover=lambda model, source, offset: hover.hover(model, offset),
    complete=lambda model, source, offset: completion.complete(model, offset),
    signature=lambda model, source, offset: completion.signature(model, offset),
    statement_at=lambda model, source, offset: navigation.statement_at(model, offset),
    symbols=lambda model, source: navigation.symbols(model),
    folds=lambda model, source: navigation.folds(model),
    tokens=lambda model, source: navigation.tokens(model),
    samples=lambda model, source: samples(model),
    occurrences=navigation.occurrences,
    refuse_name=navigation.refuse_name,
)
