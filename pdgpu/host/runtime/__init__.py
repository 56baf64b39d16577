"""Devices, backends, threads and timers."""
