"""What is computed of a pair: each measure, with its workers for the CPU and for a GPU."""
