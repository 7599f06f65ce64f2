"""What an editor asks about a rulebase."""

from rulels.dialects.lognorm.ide import navigation
from rulels.dialects.lognorm.ide.completion import complete
from rulels.dialects.lognorm.ide.hover import hover
from rulels.kit.analysis import Ide

IDE = Ide(
    hover=hover,
    complete=complete,
    statement_at=navigation.statement_at,
    symbols=navigation.symbols,
    folds=navigation.folds,
    tokens=navigation.tokens,
    samples=navigation.samples,
    occurrences=navigation.occurrences,
    refuse_name=navigation.refuse_name,
    links=navigation.links,
)
