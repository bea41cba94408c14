"""The YAML config: its schema, its presets and how it is read."""
