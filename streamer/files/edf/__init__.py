"""EDF, EDF+, BDF and BDF+."""

from streamer.files.edf.header import looks_like_edf
from streamer.files.edf.recording import EdfRecording

__all__ = ["EdfRecording", "looks_like_edf"]
