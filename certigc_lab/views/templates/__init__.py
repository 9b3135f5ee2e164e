"""HTML templates. Whatever goes into one is escaped, unless it says otherwise."""

from functools import cache

import jinja2


@cache
def _environment() -> jinja2.Environment:
    loader = jinja2.PackageLoader("certigc_lab.views")
    return jinja2.Environment(loader=loader, autoescape=True, undefined=jinja2.StrictUndefined)


def render_template(name: str, **values: object) -> str:
    """Fill in one of the templates in this folder."""
    return _environment().get_template(name).render(**values)
