"""The manual as a site. `make docs` builds it."""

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
