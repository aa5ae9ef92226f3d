"""How Sphinx builds the manual. Neither the build nor the pages need a network."""

import sys
from pathlib import Path

import symshock

sys.path.insert(0, str(Path(__file__).parent / "_sphinx"))

project = "symshock"
release = symshock.__version__

extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.mathjax",
    "sphinx-mathjax-offline",
    "numpydoc",
    "api_reference",
]

# The pages use only what GitHub shows too: $…$, ```math, and links to headings.
myst_enable_extensions = ["dollarmath"]
myst_fence_as_directive = ["math"]
myst_heading_anchors = 3
smartquotes = False

default_role = "py:obj"
# api_reference puts the annotations back into the signatures, as they are written.
autodoc_typehints = "none"
autosummary_generate = False
numpydoc_show_class_members = False
python_maximum_signature_line_length = 90
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"symshock {release}"
html_show_copyright = False
html_copy_source = False
html_static_path = ["_sphinx/manual.css"]
html_css_files = ["manual.css"]
