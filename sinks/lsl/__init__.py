"""LSL outlets, and the loading of liblsl."""
