"""Causal filters that carry their state from block to block."""
