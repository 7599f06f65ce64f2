"""What an editor asks about a file."""

from rulels.dialects.drweb.evaluate.scenarios import samples
from rulels.dialects.drweb.ide import completion, hover, navigation
from rulels.kit.analysis import Ide

IDE = Ide(
    hover=hover.hover,
    complete=completion.complete,
    statement_at=navigation.statement_at,
    symbols=navigation.symbols,
    folds=navigation.folds,
    links=navigation.links,
    tokens=navigation.tokens,
    samples=samples,
    occurrences=navigation.occurrences,
    refuse_name=navigation.refuse_name,
)
