"""The synchronous core, from a chunk of samples to readings. Start at `core`."""
