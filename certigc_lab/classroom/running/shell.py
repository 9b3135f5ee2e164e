"""A real IPython shell for a notebook's cells, with no terminal, debugger or shell commands."""

from typing import Any

from IPython.core.interactiveshell import InteractiveShell
from IPython.core.magics.script import ScriptMagics
from IPython.utils.text import SList
from traitlets.config import Config

#: These need a person, a package index, or the kernel's link to a browser.
_IDLE_LINE_MAGICS = (
    *("debug", "edit", "conda", "mamba", "micromamba", "pip", "uv"),
    *("autosave", "clear", "connect_info", "less", "man", "more", "qtconsole", "subshell"),
)


class _Shell(InteractiveShell):
    def _ignore(self, *args: object, **keywords: object) -> None:
        pass

    # `exit()` lets its cell finish in a kernel too. Nobody reads a traceback, and they are slow.
    ask_exit = enable_gui = showtraceback = system = _ignore

    def getoutput(self, *args: object, **keywords: object) -> SList:
        return SList()


def start_shell() -> Any:
    """This process's one shell. What it shows is plain text, since pictures are slow to draw."""
    config = Config()
    config.HistoryManager.enabled = False
    config.DisplayFormatter.active_types = ["text/plain"]
    shell = _Shell.instance(config=config)
    for name in _IDLE_LINE_MAGICS:
        shell.register_magic_function(shell._ignore, "line", name)
    for name in ("script", *ScriptMagics().script_magics):
        shell.register_magic_function(shell._ignore, "cell", name)
    return shell
