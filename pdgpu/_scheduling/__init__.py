"""Gives lists of pairs to threads and GPUs."""
