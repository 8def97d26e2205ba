"""Sphinx settings. The build needs no network."""

import os
import sys
from pathlib import Path
from typing import Any

from docutils import nodes
from docutils.utils.math.latex2mathml import tex2mathml
from sphinx.application import Sphinx

import signsvar.results

project = "signsvar"
author = "The signsvar developers"
copyright = author
release = signsvar.__version__

extensions = ["myst_nb", "sphinx.ext.autodoc", "numpydoc"]
exclude_patterns = ["_build", "figures", "replication/*"]

# The examples run when the site is built: see executed_pages.py.
sys.path.insert(0, str(Path(__file__).parent))
nb_custom_formats = {".md": ["executed_pages.notebook", {}, False]}
nb_execution_mode = "force"
nb_execution_in_temp = True
nb_execution_raise_on_error = True
nb_execution_timeout = 900
nb_merge_streams = True
if folder := os.environ.get("SIGNSVAR_EXTERNAL_DATA"):
    os.environ["SIGNSVAR_EXTERNAL_DATA"] = str(Path(folder).resolve())

myst_enable_extensions = ["amsmath", "dollarmath"]
myst_heading_anchors = 3

# The docstrings give the types, and put `names` between single backticks.
default_role = "code"
autodoc_typehints = "none"
autodoc_member_order = "groupwise"
autodoc_default_options = {"members": True, "inherited-members": "tuple"}
numpydoc_show_class_members = False
toc_object_entries_show_parents = "hide"

# Straight quotes, so that an option such as "drop" can be copied into code.
smartquotes = False

html_math_renderer = "mathml"
html_theme = "furo"
html_title = f"signsvar {release}"
html_show_copyright = False
html_static_path = ["_static"]
html_css_files = ["outputs.css"]


def hide_constructor(app: Sphinx, what: str, name: str, obj: Any, *_: Any) -> Any:
    """Show no signature for results and outputs, which users are given and never build."""
    if what == "class" and obj.__name__ in signsvar.results.__all__:
        return "", None
    return None


def write_formula(writer: Any, node: nodes.Element) -> None:
    """Write a formula as MathML, which browsers draw without fetching a script."""
    apart = isinstance(node, nodes.math_block)
    formula = tex2mathml(node.astext().strip(), as_block=apart)
    writer.body.append(f'<div class="math">{formula}</div>' if apart else formula)
    raise nodes.SkipNode


def setup(app: Sphinx) -> None:
    app.add_html_math_renderer("mathml", (write_formula, None), (write_formula, None))
    app.connect("autodoc-process-signature", hide_constructor, priority=100)
