"""Permutation tests on a matrix of distances."""
