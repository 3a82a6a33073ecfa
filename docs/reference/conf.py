"""Sphinx settings for the reference, which is made from the docstrings alone."""

import explorer

project, release = "ANOVA Explorer", explorer.__version__
extensions = ["sphinx.ext.autodoc", "sphinx.ext.napoleon"]
default_role = "literal"
napoleon_use_ivar = True
autodoc_member_order = "bysource"
autodoc_default_options = {"members": True}
html_show_copyright = False
