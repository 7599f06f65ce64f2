"""What an editor asks about a configuration."""

from rulels.dialects.direvent.evaluate.scenarios import samples
from rulels.dialects.direvent.ide import completion, hover, navigation
from rulels.kit.analysis import Ide

IDE = Ide(
    hover=hover.hover,
    complete=completion.complete,
    signature=completion.signature,
    statement_at=navigation.statement_at,
    symbols=navigation.symbols,
    folds=navigation.folds,
    links=navigation.links,
    tokens=navigation.tokens,
    samples=samples,
    occurrences=navigation.occurrences,
    refuse_name=navigation.refuse_name,
)
