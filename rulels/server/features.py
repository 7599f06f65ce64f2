"""The table of request handlers, and what each is given."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

from rulels.core.dialect import Analysis
from rulels.core.text import Source
from rulels.server.positions import Positions
from rulels.server.session import Session
from rulels.workspace.document import Document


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


Handler = Callable[[View, Any], Any]
H = TypeVar("H", bound=Handler)
FEATURES: dict[str, tuple[Handler, object]] = {}


def feature(method: str, options: object = None) -> Callable[[H], H]:
    def register(handler: H) -> H:
        FEATURES[method] = handler, options
        return handler

    return register
