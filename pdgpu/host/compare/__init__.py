"""The comparison of a pair, and the choice of its method."""
