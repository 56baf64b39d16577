"""The manual as a site. `make docs` builds it."""

import re

project = "pdgpu"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
html_theme = "furo"
html_title = "pdgpu"
html_show_copyright = False

myst_heading_anchors = 3
default_role = "literal"
autodoc_typehints = "none"
autodoc_mock_imports = ["torch"]
# scikit-learn's own methods are in its manual.
_THEIRS = "BaseEstimator,TransformerMixin,ClusterMixin,_MetadataRequester,_SetOutputMixin"
autodoc_default_options = {"inherited-members": f"{_THEIRS},BaseException"}
napoleon_use_ivar = True
napoleon_attr_annotations = False  # they name private aliases


def _without_private_parameters(app, what, name, member, options, signature, returns):
    return signature and re.sub(r", \*(, _\w+=None)+\)$", ")", signature), returns


def setup(app):
    app.connect("autodoc-process-signature", _without_private_parameters)
