"""Trends over days on one time axis. `store` and `scales` do not load Qt."""
