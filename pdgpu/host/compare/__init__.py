"""Chooses the method for a pair, and runs many pairs."""
