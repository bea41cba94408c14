"""A running monitor. Start at `pipeline`."""
