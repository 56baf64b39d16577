"""Calls on listed pairs of diagrams, such as consecutive frames."""
