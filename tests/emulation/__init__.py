"""The GPU path without a GPU: a thread emulator, and a strict double of CuPy on top of it."""
