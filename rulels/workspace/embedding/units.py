"""The rule texts in a template or a YAML file, each with its dialect."""

import re
from collections.abc import Callable, Iterator
from functools import cache, partial
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from rulels import dialects
from rulels.core import limits
from rulels.core.dialect import Dialect
from rulels.core.holes import HOLE, Filling
from rulels.core.host import UnreadableError
from rulels.core.text import Source, Span
from rulels.workspace.embedding import variants
from rulels.workspace.embedding.ansible import role_of
from rulels.workspace.embedding.lexers import read_tags
from rulels.workspace.embedding.tags import Role
from rulels.workspace.embedding.tree import Branch, Hole, Template
from rulels.workspace.embedding.variants import Variant
from rulels.workspace.forms import Form
from rulels.workspace.host import WatchingHost

_SAMPLES = 3
_HEAD = 1 << 16


class Unit(NamedTuple):
    """`source` holds it: the file itself, or a scalar derived from that. `path` is the name that it will have.

    `root` is the template's own, or the body of a macro. `indent` is that of a YAML block, and None in a quoted
    scalar, where no line can be added.
    """

    source: Source
    path: Path
    dialect: Dialect
    form: Form
    template: Template
    root: Branch
    indent: str | None = ""


class Context(NamedTuple):
    """What decides how a text is read. `dialect` is the one that the user named, if any."""

    dialect: Dialect | None
    variables: frozenset[str] = frozenset()
    # Ansible drops the line break after a tag, and other users of Jinja do not.
    is_ansible: bool = False


def context_of(host: WatchingHost, path: Path, dialect: Dialect | None) -> Context:
    return Context(dialect, frozenset(host.settings.variables), role_of(host, path) is not None)


def require_within_limit(characters: int) -> None:
    if characters > limits.EMBEDDED_CHARACTERS:
        most = f"{limits.EMBEDDED_CHARACTERS:,} characters"
        raise UnreadableError(f"it has more than {most} of rules, the most we read in a template or in YAML")


def template_units(source: Source, path: Path, form: Form, context: Context, *, part: bool = False) -> Iterator[Unit]:
    """The text itself if it holds rules, and each macro in it that does. See `Template` for `part`."""

    @cache
    def parsed(dialect: Dialect | None) -> Template:
        def is_placeholder(mark: str, name: str) -> bool:
            return dialect is None or name in context.variables or not dialect.filling().is_own_mark(mark)

        tags = read_tags(source.text, form, is_placeholder, trim_blocks=context.is_ansible)
        return Template(source.text, tags, part=part)

    require_within_limit(len(source.text))
    template = parsed(None)
    dialect = context.dialect or _named_dialect(path, source.text, template)
    if dialect := dialect or _resembled_dialect(path, source.text, template.root, dialects.every()):
        template = parsed(dialect) if form is Form.PLACEHOLDERS else template
        yield Unit(source, path, dialect, form, template, template.root)
    for number, body in enumerate(template.definitions):
        macro_path = path.with_name(f"macro-{number}{path.suffix}")
        candidates = iter([dialect]) if dialect else dialects.every()
        if inner := _resembled_dialect(macro_path, source.text, body, candidates):
            yield Unit(source, macro_path, inner, form, template, body)


def _named_dialect(path: Path, text: str, template: Template) -> Dialect | None:
    claiming = [dialect for dialect in dialects.every() if dialect.claims(path)]
    for sample in _samples(text, template.root) if claiming else ():
        for dialect in claiming:
            if dialect.confirms(path, filled := sample(dialect.filling())) and not dialect.declines(path, filled):
                return dialect
    return None


def _resembled_dialect(path: Path, text: str, root: Branch, candidates: Iterator[Dialect]) -> Dialect | None:
    wanted = list(candidates)
    for sample in _samples(text, root):
        plainly_filled = sample(Filling)
        for dialect in wanted:
            own_filling = dialect.filling()
            for filled in [plainly_filled] if own_filling is Filling else [plainly_filled, sample(own_filling)]:
                if dialect.resembles(filled):
                    return None if dialect.declines(path, filled) else dialect
    return None


def _samples(text: str, root: Branch) -> Iterator[Callable[[type[Filling]], str]]:
    """The first few variants, to be filled in any dialect's way."""
    for variant in islice(variants.covering(root), _SAMPLES):
        yield partial(_filled_sample, HOLE.join(split(text, variant)[0])[:_HEAD])


def _filled_sample(with_holes: str, filling: type[Filling]) -> str:
    if filling is not Filling:
        # A dialect makes a sound statement of a line with a hole at or near its start, and that would prove nothing.
        with_holes = re.sub(rf"(?m)^[ \t]*+(?:\w++[ \t(]++)?{HOLE}.*+", "", with_holes)
    texts = with_holes.split(HOLE)
    fills = filling(texts, ["any"] * (len(texts) - 1)).fills
    return "".join(text + fill for text, fill in zip(texts, [*fills, ""], strict=True))


def split(text: str, variant: Variant) -> tuple[list[str], list[Hole]]:
    """The holes of a variant, and the texts before, between and after them."""
    texts: list[list[str]] = [[]]
    holes = []
    for part in variant.parts:
        if isinstance(part, Span):
            texts[-1].append(part.of(text))
        elif part.role is Role.LITERAL:
            texts[-1].append(part.code)
        else:
            holes.append(part)
            texts.append([])
    return ["".join(parts) for parts in texts], holes
