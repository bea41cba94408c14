"""The fuzzy similarity of pairs of channels (Behbahani and Nasrabadi)."""
