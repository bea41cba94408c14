"""Writes a run folder: the samples as XDF, and all else in SQLite."""
