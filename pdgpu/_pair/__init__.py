"""Calls on one pair, and their results."""
