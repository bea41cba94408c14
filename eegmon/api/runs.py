"""`eegmon.open_run`: a stored run's readings, events and EEG."""

import math
import os
from datetime import UTC
from pathlib import Path
from typing import Any

import numpy as np
import pandas

from eegmon.api.arguments import PathLike, kind_of
from eegmon.api.frames import frame_of, readings_frame, with_phases
from eegmon.export.files import annotations_of
from eegmon.export.parts import Part, survey
from eegmon.report.run.outline import RunOutline
from processors.errors import InputError, require, suggest
from sinks.recorder.stored import StoredRun
from sinks.table.rows import EVENT_COLUMNS, event_row, parts_of
from sinks.views.findings import phases_of
from streamer.config.of_run import stored_settings
from streamer.patients.stay import Stay


def open_run(path: PathLike) -> "Run":
    """Open a run that the `recorder` sink wrote, also one that is still going or is damaged.

    Args:
        path: The run's folder.

    Returns:
        A `Run`. Each of its calls reads what is on disk by then.

    Raises:
        InputError: The folder is not a run, or is of a later format.

    Example:
        alpha = eegmon.open_run(folder).readings("bands").query("feature == 'alpha'")
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path is {kind_of(path)}. Give a run's folder.")
    return Run(StoredRun(Path(path)))


class Run:
    """A stored run, as `open_run` gives it. Times are in seconds since its first sample.

    Attributes:
        name: The monitor's name.
        id: The run's unique id, as on MQTT.
        notes: Sentences on what was assumed of the signal, and on any damage: read them.
    """

    def __init__(self, _stored: StoredRun) -> None:
        self._stored, self.name, self.id = _stored, _stored.name, _stored.id
        outline = RunOutline(Stay([_stored]))
        self.notes = [*["The signal is simulated."] * outline.simulated, *outline.damage]
        self.notes += outline.notes

    def __repr__(self) -> str:
        return f"<eegmon.Run of {self.name!r} in {self._stored.path}>"

    def readings(
        self, processor: str | None = None, *, wide: bool = False, phases: bool = False
    ) -> pandas.DataFrame:
        """The readings as they were made live.

        Args:
            processor: The name of one processor. By default, all.
            wide: Give one row for each window and channel, with a column for each feature.
            phases: Add the column `phase`, which is empty for a window that lies in none or two.

        Returns:
            A DataFrame with the columns that `analyze` gives.
        """
        layouts = self._stored.layouts().values()
        names = dict.fromkeys(layout.processor for layout in layouts)
        if processor is not None and processor not in names:
            advice = suggest(str(processor), names) if names else "It holds none at all."
            raise InputError(f"the run has no readings of '{processor}'. {advice}")
        chosen = (layout for layout in layouts if processor in (None, layout.processor))
        units = {name: unit for layout in chosen for name, unit in layout.units.items()}
        table = readings_frame(self._stored.readings(processor), units, wide)
        return with_phases(table, phases_of(self._stored.events(), math.inf)) if phases else table

    def events(self) -> pandas.DataFrame:
        """The markers, notes, gaps, alarms and other events, in order of time.

        Returns:
            A DataFrame with the columns `time_s`, `duration_s` (NaN for a moment), `kind`
            and `text`. A phase lasts until the next.
        """
        events = RunOutline(Stay([self._stored])).timeline()
        return frame_of(parts_of(map(event_row, events)), EVENT_COLUMNS)

    def to_mne(self, part: int | None = None) -> Any:
        """The recorded samples, unfiltered, in memory. It needs the `mne` extra.

        Args:
            part: Which part to give, counting from 1, of a run whose rate or channels changed
                or which has a gap of over an hour. Other runs have one part.

        Returns:
            An mne Raw with the EEG in volts, and any other channel as `misc` in its own
            numbers. Markers, notes, phases and alarms are annotations. In a gap the last value
            is held, under the annotation `BAD_gap`.
        """
        require("mne", "to_mne", extra="mne")
        import mne

        chosen, outline = self._part(part), RunOutline(Stay([self._stored]))
        channels = chosen.source.channels
        samples = np.hstack(list(chosen.blocks(self._stored)))
        samples[[not channel.left_out for channel in channels]] *= 1e-6
        kinds = ["misc" if channel.left_out else "eeg" for channel in channels]
        info = mne.create_info([c.name for c in channels], chosen.source.rate_hz, kinds)
        info["bads"] = [channel.name for channel in channels if channel.bad]
        info["description"] = "SIMULATED" if outline.simulated else None
        raw = mne.io.RawArray(samples, info, verbose="error")
        if outline.clock:
            raw.set_meas_date(outline.clock.at(chosen.start_s).astimezone(UTC))
        spans = [(x.start_s, x.duration_s, x.text) for x in annotations_of(chosen, outline)]
        if spans:
            raw.set_annotations(mne.Annotations(*zip(*spans, strict=True)), verbose="error")
        return raw

    def _part(self, number: int | None) -> Part:
        unit = (stored_settings(self._stored).get("signal") or {}).get("unit")
        if not (parts := survey(self._stored, unit)):
            raise InputError("the run holds no samples.")
        if number is None and len(parts) == 1:
            return parts[0]
        if number not in range(1, len(parts) + 1):
            spans = ", ".join(f"{part.start_s:g} to {part.end_s:g} s" for part in parts)
            raise InputError(f"the run's parts are {spans}. Give part=1 to {len(parts)}.")
        return parts[int(number or 1) - 1]
