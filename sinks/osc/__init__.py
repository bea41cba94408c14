"""Readings as Open Sound Control messages."""
