"""Sends a headband or board as an LSL stream, through BrainFlow. Nothing else sees the board."""
