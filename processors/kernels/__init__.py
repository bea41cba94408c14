"""What fast kernels are built with."""
