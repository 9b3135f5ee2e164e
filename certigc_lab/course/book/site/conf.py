"""Sphinx's settings for the book."""

project = html_title = "certigc-lab"
extensions = ["myst_parser"]
source_suffix = {".md": "markdown", ".ipynb": "markdown"}  # notebooks arrive as Markdown
smartquotes = False
myst_heading_anchors = 3
suppress_warnings = ["myst.header", "misc.highlighting_failure"]

html_theme = "furo"
pygments_style, pygments_dark_style = "a11y-high-contrast-light", "a11y-high-contrast-dark"
templates_path = ["_templates"]
html_static_path = ["_static"]
html_extra_path = ["certigc-book.css"]
html_js_files = [("outputs.js", {"defer": "defer"})]
html_copy_source = html_use_index = html_show_copyright = False
html_show_search_summary = False  # a page opened from a file may not fetch another
