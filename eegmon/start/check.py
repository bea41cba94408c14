"""The electrode check before a run. It records and publishes nothing."""

from dataclasses import replace
from typing import Any

from processors.base import Settings
from processors.check.limits import CheckSettings
from processors.errors import InputError
from processors.records import Reading, Status, Trace
from sinks.base import Monitor, Sink
from sinks.commands import Stop
from sinks.views.history import History
from streamer.config.load import parse_config
from streamer.config.resolved import resolved
from streamer.config.schema import SinkEntry
from streamer.live.handle import MonitorHandle

QUALITY = "quality"
_OF_THE_LEADS = {"channels", "fallback_channels", "bipolar", "reference", "unit"}
_OF_THE_SCREEN = {"rename", "highpass_hz", "lowpass_hz", "notch_hz"}
_WINDOW = "window"


class _ToWindow(Sink[Settings]):
    """Keeps the latest messages until the start window takes them."""

    takes = (Reading, Trace, Status)
    capacity = 2000
    shows = True
    patience_s = float("inf")

    async def run(self) -> None:
        await self.inbox.wait_closed()


class ElectrodeCheck:
    """Shows the EEG, and judges every electrode that the monitor of this `document` would use."""

    def __init__(self, document: dict[str, Any]) -> None:
        self.error = ""
        """Why the amplifier cannot be used like this."""
        config = parse_config(_check_alone(document))
        config = replace(config, sinks=(SinkEntry(_WINDOW, _WINDOW, _ToWindow, Settings()),))
        processors = {QUALITY: config.processors[0].settings}
        self.history = History(Monitor("", processors=processors, config=resolved(config)), 10, 60)
        self._handle = MonitorHandle(config, "auto")
        self._handle.start()

    @property
    def problems(self) -> tuple[str, ...]:
        status = self.history.status
        notes = status.source.notes if status and status.source else ()
        return (*status.problems, *notes) if status else ()

    def update(self) -> None:
        """Bring `history` up to date."""
        for message in self._handle.pipeline.outputs.sinks[_WINDOW].inbox.drain():
            self.history.add(message)
        try:
            self._handle.raise_error()
        except InputError as error:
            self.error = str(error)
        except Exception as error:
            self.error = f"the electrode check has failed: {error}"

    def close(self) -> None:
        self._handle.command(Stop())


def _check_alone(document: dict[str, Any]) -> dict[str, Any]:
    """Return a config that takes the same leads as `document`, and only reports their quality."""
    config = parse_config(document)
    check = config.check_for() or CheckSettings()
    signal = config.signal.model_dump(include={*_OF_THE_LEADS, *_OF_THE_SCREEN})
    # The first reports on all electrodes. The others only make their leads count as in use.
    stand_ins = [
        {
            "type": QUALITY,
            "name": f"leads {at}",
            "signal": x.signal.model_dump(include=_OF_THE_LEADS),
        }
        for at, x in enumerate(config.processors)
    ]
    return {
        "name": "electrode check",
        "source": {"lsl": document["source"]["lsl"] | {"wait_s": 10}},
        "signal": signal | {"check": check.model_dump()},
        "processors": [{"type": QUALITY}, *stand_ins],
    }
