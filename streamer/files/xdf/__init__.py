"""XDF, the format in which LSL streams are recorded."""

from streamer.files.xdf.container import looks_like_xdf
from streamer.files.xdf.recording import XdfRecording

__all__ = ["XdfRecording", "looks_like_xdf"]
