"""Recordings kept as CSV, TSV or text."""

from streamer.files.table.recording import TableRecording, looks_like_table

__all__ = ["TableRecording", "looks_like_table"]
