"""Publishes features as LSL streams, one for each processor."""

import math
import time
from collections.abc import Sequence
from typing import Any

from processors.base import Settings
from processors.records import CATEGORY, Message, Reading, SourceInfo
from sinks.base import Monitor, Sink
from streamer.lsl.library import describe_outlet, open_outlet, pylsl


class LslOutletSettings(Settings):
    """The settings of the `lsl` sink."""

    name: str | None = None
    """Streams are called NAME-PROCESSOR. By default NAME is the monitor's."""


class LslOutlet(Sink[LslOutletSettings]):
    """Sends one LSL sample per window, stamped at the window's end. NaN stands for unknown."""

    settings_type = LslOutletSettings
    takes = (Reading, SourceInfo)

    def __init__(self, settings: LslOutletSettings, monitor: Monitor) -> None:
        super().__init__(settings, monitor)
        self._lsl = pylsl()
        self._simulated = False
        self._outlets: dict[str, tuple[list[tuple[str, str]], Any]] = {}

    def write(self, messages: Sequence[Message]) -> None:
        for message in messages:
            if isinstance(message, SourceInfo):
                self._simulated = message.simulated
            elif isinstance(message, Reading):
                self._send(message)

    def close(self) -> None:
        self._outlets.clear()

    def _send(self, reading: Reading) -> None:
        numeric = [feature for feature, unit in reading.units.items() if unit != CATEGORY]
        columns = [(channel, feature) for channel in reading.channels for feature in numeric]
        if not columns:
            return
        known, outlet = self._outlets.get(reading.processor, (None, None))
        if outlet is None or known != columns:
            outlet = self._open(reading, columns)
            self._outlets[reading.processor] = (columns, outlet)
        values = (reading.channels[channel].values[feature] for channel, feature in columns)
        age_s = time.time() - reading.utc if reading.utc else 0.0
        outlet.push_sample(
            [math.nan if value is None else value for value in values],
            self._lsl.local_clock() - age_s,
        )

    def _open(self, reading: Reading, columns: list[tuple[str, str]]) -> Any:
        name = f"{self.settings.name or self.monitor.name}-{reading.processor}"
        source_id = f"{self.monitor.run}-{reading.processor}"
        info = self._lsl.StreamInfo(name, "Features", len(columns), 0.0, "double64", source_id)
        channels = [
            {"label": f"{channel}/{feature}", "unit": reading.units[feature]}
            for channel, feature in columns
        ]
        describe_outlet(info, channels, simulated=str(self._simulated).lower())
        return open_outlet(info)
