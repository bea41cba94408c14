"""Readings and events as tables."""
