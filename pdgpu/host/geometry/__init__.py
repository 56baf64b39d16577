"""Diagrams, metrics and trees of points."""
