"""Sphinx's settings for the manual. ``make site`` builds it."""

from sphinx.application import Sphinx

project = "Swarm suite"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
html_theme = "furo"
html_title = project
html_show_copyright = False
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
autodoc_member_order = "bysource"
autodoc_default_options = {"undoc-members": True}
napoleon_use_ivar = True
autodoc_inherit_docstrings = False


def setup(app: Sphinx) -> None:
    app.connect("autodoc-process-docstring", drop_aliases)


def drop_aliases(
    app: Sphinx, what: str, name: str, member: object, options: object, lines: list[str]
) -> None:
    """Python gives each field of a named tuple a docstring that says nothing."""
    if lines and lines[0].startswith("Alias for field"):
        lines.clear()
