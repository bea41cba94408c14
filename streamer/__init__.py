"""What moves samples: sources, signal chains, the engine and the command line."""
