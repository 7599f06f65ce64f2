"""Formats a database as XML. Patterns, values and examples stay as they are, since their white space counts."""

from rulels.core.xml import Element
from rulels.dialects.patterndb.data.catalog import ELEMENTS
from rulels.dialects.patterndb.model.loader import Model
from rulels.kit import xml_layout
from rulels.kit.analysis import Formatter


def _holds_elements(element: Element) -> bool:
    return element.name in ELEMENTS and not ELEMENTS[element.name].text


FORMATTER = Formatter[Model](
    indent="  ",
    syntax_errors=lambda model, source: model.database.document.errors,
    lay_out=lambda model, source, layout: xml_layout.lay_out(model.database.document, layout, _holds_elements),
    meaning=lambda model, source: xml_layout.meaning(model.database.document, _holds_elements),
)
