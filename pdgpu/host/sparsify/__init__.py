"""The paper's stages, from merged points to a sparse network."""
