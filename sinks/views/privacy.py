"""Keeps names out of what leaves this computer. A file or a stream is often named after a patient.

The cot's own screen and log keep the names, since they help to mend a fault.
"""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import PureWindowsPath
from typing import Any

from processors.records import Event, EventKind, SourceInfo

WITHHELD = "(name withheld)"

_OWN_WORDS = (EventKind.WARNING, EventKind.FAULT, EventKind.RUN, EventKind.GAP, EventKind.BASELINE)
"""The kinds of event whose text eegmon writes, and which may quote a name."""
# Stored runs hold these notes as they were worded then, so a pattern here must never go.
_NOTES = {
    r".+ is missing, so .+ is read instead\.": (
        "A file that the header names is missing, so the one beside the header is read instead."
    ),
    r".+ is cut short\. Every whole sample is read\.": (
        "The data file is cut short. Every whole sample is read."
    ),
    r"Stream .+ is read\. Others, for --stream: .+": "One of the file's several streams is read.",
    r"The file may be damaged or cut short\. mne says: .+": "The file may be damaged or cut short.",
}
_NAMES = re.compile(
    r"""
    (?<=stream\ )'.*'
    | (?<!\w)'[^']*[/\\].*'                 # a path, as Python's errors quote it
    | (?<!\S)(?:~|\.{0,2}|[A-Za-z]:)[/\\]\S+
    """,
    re.VERBOSE,
)
_NO_NAMES = {"", ".", "eeg", "exg", "amp", "amplifier", "stream", "markers", "signal", "runs"}
_NAMING_KEYS = ("name", "source_id", "stream", "markers", "path", "load", "save", "norms")


class Privacy:
    """Takes the names of files and streams out of the monitor's own sentences."""

    def __init__(self, config: Mapping[str, Any], sources: Iterable[SourceInfo] = ()) -> None:
        """`config` is a resolved config, and `sources` are those connected so far."""
        self._names: set[str] = set()
        self._public = {*_NO_NAMES, str(config.get("name", "")).casefold()}
        parts = [*(config.get("source") or {}).values(), config.get("baseline")]
        for part in (*parts, config.get("infant"), *(config.get("sinks") or ())):
            for value in map((part or {}).get, _NAMING_KEYS):
                self._learn(*value if isinstance(value, list) else [value or ""])
        for source in sources:
            self.connect(source)

    def connect(self, source: SourceInfo) -> None:
        self._learn(source.name, source.device)

    def text(self, text: str) -> str:
        for note, public in _NOTES.items():
            if re.fullmatch(note, text, re.DOTALL):
                return public
        text = text.partition("\n")[0]  # further lines list streams or quote a file
        for name in sorted(self._names, key=len, reverse=True):
            text = re.sub(rf"(?<!\w){re.escape(name)}(?!\w)", WITHHELD, text)
        return _NAMES.sub(WITHHELD, text)

    def event(self, event: Event) -> Event:
        """Markers and notes stay as they were written."""
        return replace(event, text=self.text(event.text)) if event.kind in _OWN_WORDS else event

    def _learn(self, *names: str) -> None:
        for name in map(str, names):
            forms = (name, PureWindowsPath(name).name, name.partition("\n")[0])
            self._names.update(form for form in forms if form.casefold() not in self._public)
