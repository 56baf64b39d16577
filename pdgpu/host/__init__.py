"""What drives the kernels and the solver. Private: nothing here is a stable interface."""
