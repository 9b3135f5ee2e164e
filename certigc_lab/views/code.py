"""Python as coloured HTML."""

from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer


def coloured(code: str) -> list[str]:
    """Each line, escaped, with the classes that a notebook's theme colours."""
    page: str = highlight(code, PythonLexer(stripnl=False), HtmlFormatter(nowrap=True))
    return page.split("\n")
