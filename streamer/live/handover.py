"""Decides when a monitor must leave its run for another, because the patient may have changed."""

from dataclasses import dataclass
from pathlib import Path

from processors.patient import Patient
from processors.records import Chunk, SourceInfo
from streamer.live.run_start import RunStart, StartMode
from streamer.live.signal_state import SignalState
from streamer.lsl.identity import look_alike

_SHORTEST_BREAK_S = 3.0  # below this a pause between chunks is no gap, whatever `resume_s` says


@dataclass(frozen=True)
class Handover:
    """A request to leave the current run, and how to start the next."""

    reason: str
    mode: StartMode
    folder: Path | None = None
    """The run to resume, if it is known."""
    leaves_run_open: bool = False
    """Whether the old run stays open: it is another amplifier's, whose monitor may resume it."""
    patient: Patient | None = None
    """The next patient, if somebody has entered one."""
    is_new_patient: bool = False
    """Whether a person has said that the next run is of somebody else."""


def check_arrival(
    item: SourceInfo | Chunk, start: RunStart, signal: SignalState
) -> Handover | None:
    """Return the handover that a connection or chunk calls for; None if it belongs to this run."""
    if isinstance(item, Chunk) and item.end == item.start:
        return None
    another = Handover("another amplifier is connected", "auto", leaves_run_open=True)
    if isinstance(item, SourceInfo) and signal.info:
        if not look_alike(signal.info.sender, item.sender):
            return another
    elif isinstance(item, SourceInfo):
        if start.resumed and not start.resumed.is_of(item.sender):
            return another
        if any(earlier.is_of(item.sender) for earlier in start.candidates):
            return Handover("this amplifier has a run to resume", "resume")
    excused = start.asked and not signal.heard
    is_long_break = signal.silence_s > max(start.resume_s, _SHORTEST_BREAK_S)
    if is_long_break and not excused:
        return Handover(f"no signal for {signal.silence_s / 60:.0f} minutes", "new")
    return None
