"""A recording in which the channels that the user chose are the EEG."""

from dataclasses import replace
from pathlib import Path

from streamer.engine.wiring import Wiring
from streamer.files import open_recording
from streamer.inputs.recording import ReadOptions, Recording


def open_chosen(path: Path, options: ReadOptions) -> Recording:
    """Choosing a bipolar pair chooses both of its electrodes."""
    recording = open_recording(path, options)
    if options.channels:
        chosen = Wiring(recording.info, options.channels, ()).rows
        channels = [
            replace(c, left_out="" if row in chosen else c.left_out or "it was not chosen")
            for row, c in enumerate(recording.info.channels)
        ]
        recording.info = replace(recording.info, channels=tuple(channels))
    return recording
