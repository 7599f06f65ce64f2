"""Formatting, and the rewriting of the old syntax as objects."""

from rulels.dialects.rsyslog.format.modernize import modernize as modernize_file
from rulels.dialects.rsyslog.format.spacing import lay_out
from rulels.dialects.rsyslog.format.tokens import meaning, syntax_errors
from rulels.dialects.rsyslog.model.configuration import Model
from rulels.kit.analysis import Formatter

FORMATTER = Formatter[Model]("    ", syntax_errors, lay_out, meaning, modernize_file)
