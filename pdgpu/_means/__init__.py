"""Means of diagrams, and k-means."""
