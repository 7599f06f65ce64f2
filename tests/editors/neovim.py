"""Drives a real Neovim that has our plugin on its runtimepath."""

import os
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

import pynvim

from tests.editors.cases import SERVER, place, until
from tests.support import ROOT, require

ON_RUNTIMEPATH = f"vim.opt.runtimepath:prepend([[{ROOT / 'editors' / 'neovim'}]])"


@contextmanager
def started(name, folder, before="", load=ON_RUNTIMEPATH):
    """`load` and `before` are Lua that runs first, as a user's init.lua would."""
    program = require(name)
    with tempfile.TemporaryDirectory() as home:
        socket, init = Path(home, "socket"), Path(home, "init.lua")
        init.write_text(f"{load}\n{before}")
        environment = os.environ | {f"XDG_{kind}_HOME": home for kind in ("CONFIG", "DATA", "STATE", "CACHE")}
        environment["PATH"] = f"{SERVER.parent}{os.pathsep}{environment['PATH']}"
        command = [program, "--headless", "-n", "-i", "NONE", "-u", init, "--listen", socket]
        with subprocess.Popen(command, cwd=folder, env=environment, stdin=subprocess.DEVNULL) as process:
            try:
                until(socket.exists)
                with pynvim.attach("socket", path=str(socket)) as session:
                    until(lambda: session.vvars["vim_did_enter"])
                    yield Neovim(session)
            finally:
                process.terminate()


class Neovim:
    def __init__(self, session):
        self.session = session
        self.run = session.command
        self.lua = session.exec_lua
        self.keys = session.input
        # Nobody is there to answer a menu or to press Enter after a message.
        self.lua("""
            notices = {}
            vim.notify = function(message) table.insert(notices, message) end
            vim.ui.select = function(items, options, choose)
              offered = vim.tbl_map(options.format_item, items)
              local index = vim.fn.match(offered, wanted or '') + 1
              choose(items[index], index)
            end
        """)

    def open(self, name):
        self.lua("vim.cmd.edit(vim.fn.fnameescape(...))", name)
        until(self.is_attached)

    def settle(self):
        """Waits until what Neovim has scheduled so far has run."""
        self.lua("settled = false vim.schedule(function() settled = true end)")
        until(lambda: self.lua("return settled"))

    def is_attached(self):
        return self.lua("return #vim.lsp.get_clients({ name = 'rulels', bufnr = 0 }) > 0")

    def option(self, name):
        return self.session.current.buffer.options[name]

    def text(self):
        return "\n".join(self.session.current.buffer[:]) + "\n"

    def go_to(self, part, skip=0):
        line, before = place(self.text(), part)
        self.session.current.window.cursor = line, len(before.encode()) + skip

    def underlined(self):
        return self.lua("""
            return vim.tbl_map(function(d)
              return vim.api.nvim_buf_get_text(0, d.lnum, d.col, d.end_lnum, d.end_col, {})[1]
            end, vim.diagnostic.get(0, { severity = 'ERROR' }))
        """)

    def hover(self):
        self.keys("K")
        return self.floating_text()

    def floating_text(self):
        window = until(lambda: self.lua("return vim.b.lsp_floating_preview"))
        text = self.lua("return vim.api.nvim_buf_get_lines(vim.fn.winbufnr(...), 0, -1, false)", window)
        self.session.api.win_close(window, True)
        return "\n".join(text)

    def completions(self):
        self.run("set completeopt=menuone,noselect")
        self.keys("i<C-x><C-o>")
        items = until(self.menu)
        self.keys("<C-e><Esc>")
        return items

    def menu(self):
        return [item["abbr"] for item in self.session.funcs.complete_info(["items"])["items"]]

    def _marks(self):
        namespace = self.session.api.create_namespace("rulels.inline")
        return self.session.api.buf_get_extmarks(0, namespace, 0, -1, {"details": True})

    def inline(self):
        """The virtual text, by line from 1."""
        shown = {row + 1: mark["virt_text"] for _, row, _, mark in self._marks() if "virt_text" in mark}
        return {line: "".join(chunk[0] for chunk in chunks).strip() for line, chunks in shown.items()}

    def dimmed(self):
        extents = [
            (row, col, mark["end_row"], mark["end_col"]) for _, row, col, mark in self._marks() if "end_row" in mark
        ]
        return "\n".join(line for extent in extents for line in self.session.api.buf_get_text(0, *extent, {}))

    def outcome(self, split="evaluation"):
        return "\n".join(self.session.funcs.getbufline(f"rulels://{split}", 1, "$"))

    def sees_outcome(self, part):
        return until(self.outcome, lambda text: part in text.partition("\n")[2])
