"""The site, which `make docs` builds. Only its lists of contents are not Markdown."""

from simplexkit import __version__

project, release = "simplexkit", __version__
copyright = "2026, the simplexkit developers"
extensions = ["myst_parser", "sphinx.ext.autodoc", "numpydoc"]
html_theme, html_title = "furo", "simplexkit"
exclude_patterns = ["README.md"]  # index.rst includes it

myst_heading_anchors = 3
default_role = "py:obj"
autodoc_typehints = "none"  # the docstrings say the same in plain words
autodoc_member_order = "alphabetical"
autodoc_default_options = {
    "members": True,
    "imported-members": True,
    "exclude-members": "set_fit_request",  # scikit-learn adds it, with links to its own manual
}
autodoc_inherit_docstrings = False
numpydoc_show_class_members = False
add_module_names = False
