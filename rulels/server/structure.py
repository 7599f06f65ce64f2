"""What describes a whole file: its outline, folds, links, colours and Evaluate lenses."""

from collections.abc import Iterable, Iterator

from lsprotocol import types as lsp

from rulels.core.assist import Kind, Symbol, Token, TokenType
from rulels.core.text import Span
from rulels.kit.recorder import checkpoint
from rulels.server.commands import EVALUATE
from rulels.server.features import View, feature
from rulels.workspace.results import scenario_as_json
from rulels.workspace.testing.scenarios import CompiledRules

_ICONS = {
    Kind.FUNCTION: lsp.SymbolKind.Function,
    Kind.VARIABLE: lsp.SymbolKind.Variable,
    Kind.PROPERTY: lsp.SymbolKind.Property,
    Kind.MODULE: lsp.SymbolKind.Module,
    Kind.VALUE: lsp.SymbolKind.Constant,
    Kind.STRUCTURE: lsp.SymbolKind.Class,
    Kind.NAMESPACE: lsp.SymbolKind.Namespace,
    Kind.EVENT: lsp.SymbolKind.Interface,
    Kind.FILE: lsp.SymbolKind.File,
}
_TOKEN_NUMBERS = {kind: number for number, kind in enumerate(TokenType)}


@feature(lsp.TEXT_DOCUMENT_DOCUMENT_SYMBOL)
def symbols(view: View, params: lsp.DocumentSymbolParams) -> list[lsp.DocumentSymbol] | list[lsp.SymbolInformation]:
    def nested(symbol: Symbol) -> lsp.DocumentSymbol:
        return lsp.DocumentSymbol(
            name=symbol.name,
            kind=_icon(symbol),
            range=view.positions.range(symbol.span),
            selection_range=view.positions.range(symbol.name_span),
            detail=symbol.detail or None,
            children=list(map(nested, symbol.children)) or None,
        )

    if view.session.supports("text_document.document_symbol.hierarchical_document_symbol_support"):
        return list(map(nested, view.analysis.symbols(view.source)))
    return list(flat_symbols(view))


def flat_symbols(view: View) -> Iterator[lsp.SymbolInformation]:
    uri = view.session.uri(view.source.path)

    def flat(found: Iterable[Symbol], container: str | None) -> Iterator[lsp.SymbolInformation]:
        for symbol in found:
            where = lsp.Location(uri, view.positions.range(symbol.span))
            yield lsp.SymbolInformation(location=where, name=symbol.name, kind=_icon(symbol), container_name=container)
            yield from flat(symbol.children, symbol.name)

    return flat(view.analysis.symbols(view.source), None)


def _icon(symbol: Symbol) -> lsp.SymbolKind:
    return _ICONS.get(symbol.kind, lsp.SymbolKind.Function)


@feature(lsp.TEXT_DOCUMENT_FOLDING_RANGE)
def folds(view: View, params: lsp.FoldingRangeParams) -> list[lsp.FoldingRange]:
    """A last line that opens with the closing brace or tag stays in sight: it may go on with `else`."""
    source, lines = view.source, {}
    for span in sorted(view.analysis.folds(source)):
        first, last = source.position(span.start)[0], source.position(max(span.start, span.end - 1))[0]
        start = source.line_starts[last]
        last -= source.text[start : start + 200].lstrip().startswith(("}", "</"))
        if last > first:
            lines[first] = last
    ranges = [lsp.FoldingRange(first, last) for first, last in lines.items()]
    return ranges[: view.session.supports("text_document.folding_range.range_limit")]


@feature(lsp.TEXT_DOCUMENT_DOCUMENT_LINK)
def links(view: View, params: lsp.DocumentLinkParams) -> list[lsp.DocumentLink]:
    """Editors refuse links that overlap, so a glob links to its first file; go-to-definition lists them all."""
    first = dict(reversed(list(view.analysis.links(view.source))))
    return [lsp.DocumentLink(view.positions.range(span), view.session.uri(first[span])) for span in sorted(first)]


@feature(lsp.TEXT_DOCUMENT_CODE_LENS, slow=True)
def lenses(view: View, params: lsp.CodeLensParams) -> list[lsp.CodeLens]:
    rules, found = CompiledRules(view.document), []
    for sample in view.analysis.samples(view.source):
        checkpoint()
        argument = {"uri": params.text_document.uri, **scenario_as_json(rules.scenario_for_lens(sample))}
        if sample.selects:
            argument["range"] = view.positions.range(sample.selects)
        at = view.positions.range(Span(sample.span.start, sample.span.start))
        found.append(lsp.CodeLens(at, lsp.Command(sample.title, EVALUATE, arguments=[argument])))
    return found


@feature(lsp.TEXT_DOCUMENT_SEMANTIC_TOKENS_FULL, lsp.SemanticTokensLegend([kind.value for kind in TokenType], []))
def semantic_tokens(view: View, params: lsp.SemanticTokensParams) -> lsp.SemanticTokens:
    source, units = view.source, view.positions.line_and_units
    data: list[int] = []
    last_line = last_column = 0
    for start, end, kind in _flattened(view.analysis.tokens(source)):
        while start < end:
            line, column = units(start)
            stop = min(end, source.line_span(line).end)
            if stop > start:
                step = column - last_column if line == last_line else column
                data += (line - last_line, step, units(stop)[1] - column, _TOKEN_NUMBERS[kind], 0)
                last_line, last_column = line, column
            start = source.line_span(line + 1).start
    return lsp.SemanticTokens(data)


def _flattened(tokens: Iterable[Token]) -> Iterator[tuple[int, int, TokenType]]:
    """In order and without overlaps: a token is cut around those inside it."""
    around: list[Token] = []
    done = 0
    for token in (*sorted(tokens, key=lambda token: (token.span.start, -token.span.end)), None):
        while around:
            (_, end), kind = around[-1]
            stop = min(end, token.span.start) if token else end
            if stop > done:
                yield done, stop, kind
                done = stop
            if stop < end:
                break
            around.pop()
        if token:
            done = max(done, token.span.start)
            around.append(token)
