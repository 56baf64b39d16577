"""The Cython module: the only way from Python into the C++."""
