"""Reads a configuration in the daemon's order: follows includes, and keeps the state that statements leave behind."""

from collections.abc import Container, Sequence
from functools import partial
from pathlib import Path
from typing import cast

from rulels.core import limits
from rulels.core.codes import INCLUDE_LIMIT
from rulels.core.diagnostics import Diagnostic
from rulels.core.host import Host
from rulels.core.includes import Includes, is_glob, locate
from rulels.core.text import Location, Source, Span
from rulels.core.wording import quoted
from rulels.dialects.rsyslog import codes
from rulels.dialects.rsyslog.data import DROP_IN
from rulels.dialects.rsyslog.data.options import read_options
from rulels.dialects.rsyslog.model.configuration import Model, Ruleset
from rulels.dialects.rsyslog.model.files import File
from rulels.dialects.rsyslog.model.linker import Linker, linked
from rulels.dialects.rsyslog.model.names import first_word
from rulels.dialects.rsyslog.model.splicing import Spliced, Stretch, splice
from rulels.dialects.rsyslog.model.statements import Statement
from rulels.dialects.rsyslog.model.validation.placement import is_include
from rulels.dialects.rsyslog.syntax.backticks import unset_variables
from rulels.dialects.rsyslog.syntax.nodes import Call, Directive, Object, String


def load(main: Source, host: Host, *, is_main: bool = True) -> Model:
    """Unless it `is_main`, the file is a fragment of a configuration that is out of sight."""
    return _Loader(main, host, is_main).model


def _plan(top: Statement) -> tuple[str, tuple[Statement, ...], Container[Statement]]:
    """How a top-level statement joins the model; those in it that involve others; and the includes among these."""
    node = top.node
    if isinstance(node, Object) and node.kind != "action":
        role = "include" if node.kind == "include" else "ruleset" if node.kind == "ruleset" else "declaration"
    elif isinstance(node, Directive):
        role = {"includeconfig": "include", "ruleset": "switch"}.get(node.key, "declaration")
    else:
        role = "script"
    steps = [step for step in top.walk() if (linked(step) or is_include(step.node)) and not _is_off(step, top)]
    return role, tuple(steps), {step for step in steps if is_include(step.node)} or ()


def _is_off(statement: Statement, top: Statement) -> bool:
    """The actions of a ruleset that is switched off are still set up, but its calls are never resolved."""
    return statement.surely_disabled or (top.surely_disabled and isinstance(statement.node, Call))


def _is_hook(pattern: str) -> bool:
    """A glob in a folder below the drop-ins, where users may add files. Git keeps no empty folder."""
    return is_glob(pattern) and DROP_IN in pattern.split("/")[:-2]


class _Loader:
    def __init__(self, main: Source, host: Host, is_main: bool) -> None:
        self.host = host
        self.includes = Includes(host, main)
        self.inline_depth = 0
        self.overflowed = False
        self.stretches: list[Stretch] = []
        self._start(Model(main, host, read_options(host.options("rsyslog")), is_main=is_main))
        self._read(self._file(main), top_level=True)
        spliced = None if self.overflowed else splice(self.stretches)
        if spliced:
            self._start(self.model.for_splicing())
            self._take(spliced.statements, top_level=True)
        self.model.sources = list(self.includes.sources.values())
        self.model.not_read = self.includes.not_read
        self.linker.finish()
        self._collect(spliced)

    def _start(self, model: Model) -> None:
        self.model = model
        self.linker = Linker(model)
        self.current = model.default_ruleset

    def _file(self, source: Source) -> File:
        file: File = self.host.cached(
            source, "rsyslog", partial(File, source, source.path, self.model.options, self.host.env)
        )
        return file

    def _read(self, file: File, *, top_level: bool) -> None:
        self.model.files[file.origin] = file
        self.model.incomplete |= file.is_yaml
        self._take(file.statements, top_level=top_level)
        self.stretches.append(Stretch(file, None))

    def _take(self, statements: Sequence[Statement], *, top_level: bool) -> None:
        model, link = self.model, self.linker.link
        for top in statements:
            role, steps, includes = top.summary(_plan)
            if top_level:
                model.statements.append(top)
                if role == "script":
                    self.current.body.append(top)
                elif role in ("ruleset", "switch"):
                    self._open_ruleset(top, switch=role == "switch")
            for statement in steps:
                if statement not in includes:
                    link(statement)
                elif not model.spliced:
                    self.stretches.append(Stretch(model.files[statement.origin], statement.piece))
                    self._include(statement, top_level=top_level and statement is top)

    def _open_ruleset(self, statement: Statement, *, switch: bool) -> None:
        defined = statement.names[-1] if statement.names else None
        if defined is None or not defined.defines or statement.disabled:
            return
        ruleset = self.model.rulesets.get(defined.key)
        if ruleset is None:
            node = statement.node
            name = first_word(node.value).text if isinstance(node, Directive) else cast(Object, node).text("name")
            ruleset = self.model.rulesets[defined.key] = Ruleset(name, statement, list(statement.body))
        if switch:
            self.current = ruleset

    def _include(self, statement: Statement, *, top_level: bool) -> None:
        node = statement.node
        if statement.failure:
            self.model.incomplete = True
        elif isinstance(node, Directive):
            word = first_word(node.value)
            self._include_files(statement, word.span, word.text, optional=False, top_level=top_level)
        elif isinstance(node, Object) and (text := node.string("file") or node.string("text")):
            value = self.model.expand(text)
            if statement.conditional:
                self._not_known(statement, node.string("config.enabled") or text)
            elif value is None:
                self._not_known(statement, text)
            elif "file" in node.by_key:
                optional = node.text("mode") == "optional"
                self._include_files(statement, text.inner(), value, optional=optional, top_level=top_level)
            else:
                self._include_text(statement, text, value, top_level=top_level)
        else:
            self.model.incomplete = True

    def _not_known(self, statement: Statement, backticks: String) -> None:
        unset = unset_variables(backticks, self.host.env)
        reason = f"{quoted('$' + unset[0])} has no value here" if unset else f"{quoted(backticks.value)} cannot be run"
        message = f"{reason}, so what this includes is not checked"
        advice = "give it one in the `[env]` table of rulels.toml" if unset else ""
        self.includes.not_read.append((self.model.location(statement, backticks.span), message))
        self.linker.report(statement, codes.UNKNOWN_ENVIRONMENT.at(backticks.span, message, help=advice))
        self.model.incomplete = True

    def _include_files(self, statement: Statement, span: Span, name: str, *, optional: bool, top_level: bool) -> None:
        where = self.model.location(statement, span)
        files = self.model.includes[statement] = []
        for path in self._paths(where, name, optional):
            with self.includes.enter(where, path, path.name if is_glob(name) else name, optional=optional) as source:
                self.model.incomplete |= self.includes.incomplete
                if source:
                    files.append(self._file(source))
                    self._read(files[-1], top_level=top_level)

    def _paths(self, where: Location, name: str, optional: bool) -> Sequence[Path]:
        pattern = name + "*" if name.endswith("/") else name
        path = locate(self.host, self.model.main.path.parent, pattern)
        # A relative name counts from the daemon's working directory, for which a fragment's folder is only a guess.
        is_guess = not self.model.is_main and not name.startswith("/")
        if path is None or (is_guess and not is_glob(pattern) and not self.host.exists(path)):
            self.includes.unseen(where, pattern, optional=optional or _is_hook(pattern), is_guess=is_guess)
            self.model.incomplete = True
            return ()
        if name.endswith("/") and not is_glob(name) and not self.host.is_dir(path.parent):
            return (path.parent,)
        if is_glob(pattern):
            return [match for match in self.host.glob(path) if not self.host.is_dir(match)]
        return () if self.host.is_dir(path) else (path,)

    def _include_text(self, statement: Statement, text: String, value: str, *, top_level: bool) -> None:
        model = self.model
        if self.inline_depth >= limits.INCLUDE_DEPTH or len(model.files) >= limits.INCLUDE_COUNT:
            self.overflowed = True
            self.linker.report(statement, INCLUDE_LIMIT.at(text.span, "too many texts are included, or too deeply"))
            return
        file = File(Source(model.main.path, value), (statement, len(model.files)), model.options, self.host.env)
        file.within = (statement, text.span)
        model.includes[statement] = [file]
        self.inline_depth += 1
        self._read(file, top_level=top_level)
        self.inline_depth -= 1

    def _collect(self, spliced: Spliced | None) -> None:
        model = self.model
        found = list(self.linker.diagnostics)
        if model.normalizers:
            from rulels.dialects.rsyslog.model.rulebases import load_rulebases

            found += load_rulebases(model, self.includes)
        found[:0] = self.includes.findings
        for file in model.files.values():
            findings = file.findings_with(spliced.piece_findings.get(file, ())) if spliced else file.findings
            if file.within:
                include, span = file.within
                found += [
                    model.diagnostic(include, finding._replace(span=span, fix=None, related=())) for finding in findings
                ]
            else:
                found += [Diagnostic(file.source, finding) for finding in findings]
        found = list(dict.fromkeys(found))
        model.diagnostics = found + self.includes.include_site_errors(found)
