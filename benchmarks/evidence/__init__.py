"""The shipped presets on real recordings. Each module makes one table of docs/evidence.md."""
