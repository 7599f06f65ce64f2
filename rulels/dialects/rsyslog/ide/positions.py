"""Finds the part of a node that holds an offset."""

from collections.abc import Iterable
from typing import Protocol

from rulels.core.text import Span


class _Spanned(Protocol):
    @property
    def span(self) -> Span: ...


def find_at[S: _Spanned](parts: Iterable[S], offset: int) -> S | None:
    return next((part for part in parts if part.span.start <= offset < part.span.end), None)
