"""Collections of diagrams: distance matrices and search."""
