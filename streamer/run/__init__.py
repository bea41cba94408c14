"""Stored runs: reading them, and deciding whether to resume one."""
