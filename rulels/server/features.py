"""The table of request handlers, and what each is given."""

import logging
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from lsprotocol import types as lsp
from pygls.exceptions import JsonRpcException

from rulels.core.diagnostics import Edit
from rulels.core.dialect import Analysis
from rulels.core.text import Source
from rulels.server.positions import Positions
from rulels.server.session import Session
from rulels.server.uris import path_of
from rulels.workspace.document import Document

_log = logging.getLogger(__name__)


class View(NamedTuple):
    """The rule file that a request is about."""

    session: Session
    document: Document

    @property
    def source(self) -> Source:
        return self.document.source

    @property
    def analysis(self) -> Analysis:
        return self.document.analysis

    @property
    def positions(self) -> Positions:
        return self.session.positions(self.source)

    def text_edits(self, edits: Iterable[Edit]) -> list[lsp.TextEdit]:
        return [lsp.TextEdit(self.positions.range(span), text) for span, text in edits]


Handler = Callable[[View, Any], Any]


class Feature(NamedTuple):
    """One that is `slow` runs in the worker."""

    handler: Handler
    options: object
    slow: bool


FEATURES: dict[str, Feature] = {}


def feature[H: Handler](method: str, options: object = None, *, slow: bool = False) -> Callable[[H], H]:
    def register(handler: H) -> H:
        FEATURES[method] = Feature(handler, options, slow)
        return handler

    return register


def answer(session: Session, handler: Handler, params: Any) -> Any:
    """A handler that fails is logged and answers nothing, so that the editor goes on with the other features."""
    path = path_of(params.text_document.uri)
    try:
        document = session.rules(path)
        return document and handler(View(session, document), params)
    except JsonRpcException:
        raise
    except Exception:
        _log.exception("%s failed on %s", handler.__name__, path)
        return None
