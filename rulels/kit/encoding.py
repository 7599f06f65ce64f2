"""Files saved in a form that a daemon cannot read."""

from rulels.core.codes import BYTE_ORDER_MARK, UNSUPPORTED_ENCODING
from rulels.core.diagnostics import Finding
from rulels.core.text import Source, Span


def refuse_encoding(source: Source, program: str) -> list[Finding]:
    """The one finding for a file saved as UTF-16 or with a byte order mark, for a `program` that reads neither."""
    start = Span(0, min(1, len(source.text)))
    if source.encoding.startswith(("utf-16", "utf-32")):
        message = f"this file is saved as {source.encoding[:6].upper()}, which {program} cannot read"
        return [UNSUPPORTED_ENCODING.at(start, message, help="save it as UTF-8 without a byte order mark")]
    if source.bom:
        message = f"this file starts with a byte order mark (BOM), which {program} refuses"
        return [BYTE_ORDER_MARK.at(start, message, help="save it as UTF-8 without a byte order mark")]
    return []
