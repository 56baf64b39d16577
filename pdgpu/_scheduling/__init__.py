"""Gives batches of pairs to threads, GPUs and executors."""
