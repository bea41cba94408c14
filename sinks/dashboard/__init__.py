"""The window. Only `sink` and `display` may be imported without loading Qt."""
