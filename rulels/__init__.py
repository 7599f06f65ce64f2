"""Check, explain and evaluate the rule files that route and classify logs and events."""

from rulels.core.process import mend_possessive_repeats

__version__ = "0.1.0"

mend_possessive_repeats()
