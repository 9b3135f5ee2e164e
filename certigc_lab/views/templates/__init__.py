"""HTML templates. Whatever goes into one is escaped, unless it says otherwise."""

from functools import cache

import jinja2
from markupsafe import Markup


def code_spans(text: str) -> Markup:
    """Escape `text`, and set what stands between backticks as code."""
    pieces = text.split("`") if text.count("`") % 2 == 0 else [text]
    code = Markup("<code>{}</code>")
    return Markup().join(code.format(piece) if i % 2 else piece for i, piece in enumerate(pieces))


@cache
def _environment() -> jinja2.Environment:
    loader = jinja2.PackageLoader("certigc_lab.views")
    found = jinja2.Environment(loader=loader, autoescape=True, undefined=jinja2.StrictUndefined)
    found.filters["code_spans"] = code_spans
    return found


def render_template(name: str, /, **values: object) -> str:
    """Fill in one of the templates in this folder."""
    return _environment().get_template(name).render(**values)
