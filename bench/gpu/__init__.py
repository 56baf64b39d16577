"""The parts of bench/gpu_report.py."""
