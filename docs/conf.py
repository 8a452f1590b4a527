"""Sphinx's settings for the manual. `sphinx-build docs build/manual` builds it."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

import schubert

if TYPE_CHECKING:
    from sphinx.application import Sphinx

project = "schubert"
release = schubert.__version__

extensions = [
    "myst_nb",
    "numpydoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.mathjax",
    "sphinx_copybutton",
    "sphinx-mathjax-offline",  # copies MathJax 3 into the site, which then needs no network
]
templates_path = ["_templates"]
nitpicky = True

# The pages are also read as plain files, so they link to headings as GitHub does.
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
smartquotes = False  # which would turn the -- of an option into a dash
nb_execution_mode = "off"  # the notebook holds its outputs, and the tests run it

default_role = "literal"
autodoc_typehints = "none"  # the docstrings give the types in words
autodoc_member_order = "bysource"
numpydoc_show_class_members = False
# Macs and Windows would take each of these for the page of a function.
autosummary_filename_map = {f"schubert.{x}": f"schubert.{x}-class" for x in ("Sweep", "Watch")}
# Users get the other classes from functions, so those constructors are private.
autosummary_context = {"constructed": ["Bracket", "Checkerboard", "Hyperplane", "Problem", "Space"]}

html_theme = "furo"
html_title = f"schubert {release}"
html_show_copyright = False
html_static_path = ["_static"]
html_css_files = ["manual.css"]
copybutton_prompt_text = r">>> |\.\.\. |\$ |sage: "
copybutton_prompt_is_regexp = True
mathjax3_config = {"chtml": {"matchFontHeight": False}}  # or lines with formulas spread apart


def _trim_examples(app: Sphinx, name: str, source: list[str]) -> None:
    """Drop the blank line with which each example must end for doctest."""
    source[0] = re.sub(r"(?ms)(^```pycon\n.*?)\n+```", r"\1\n```", source[0])


def setup(app: Sphinx) -> None:
    """Register the one change that is made to the pages as they are read."""
    app.connect("source-read", _trim_examples)
