"""The electrode check before a run. It records and publishes nothing."""

import threading
import time
from typing import Any, cast

from eegmon.api.monitoring import LiveMonitor, monitor
from processors.check.limits import CheckSettings
from processors.check.quality import QualitySettings
from processors.errors import InputError
from processors.records import Reading, State, Status, owner_of
from sinks.base import Monitor
from sinks.views.history import History
from streamer.config.load import parse_config

QUALITY = "quality"
_OF_THE_LEADS = {"channels", "fallback_channels", "bipolar", "reference", "unit"}


class ElectrodeCheck:
    """Judges every electrode that the monitor of this `document` would use, in a thread."""

    def __init__(self, document: dict[str, Any]) -> None:
        self.error = ""
        """Why the amplifier cannot be used like this."""
        self.history = History(Monitor("", processors={QUALITY: QualitySettings()}), 10, 60)
        self._live: LiveMonitor = monitor(_check_alone(document))
        self._latest: dict[str, Reading] = {}
        threading.Thread(target=self._listen, name="electrode check", daemon=True).start()

    @property
    def problems(self) -> tuple[str, ...]:
        return self._live.problems

    def update(self) -> None:
        """Bring `history` up to date."""
        readings = list(self._latest.values())
        for reading in readings:
            if reading is not self.history.latest.get(reading.processor):
                self.history.add(reading)
        end_s = max((reading.end_s for reading in readings), default=0.0)
        self.history.add(Status(cast(State, self._live.state), time.time(), end_s))

    def close(self) -> None:
        threading.Thread(target=self._live.close, daemon=True).start()

    def _listen(self) -> None:
        try:
            for reading in self._live:
                if isinstance(reading, Reading) and owner_of(reading.processor) == QUALITY:
                    self._latest = self._latest | {reading.processor: reading}
        except InputError as error:
            self.error = str(error)
        except Exception as error:
            self.error = f"the electrode check has failed: {error}"


def _check_alone(document: dict[str, Any]) -> dict[str, Any]:
    """Return a config that takes the same leads as `document`, and only reports their quality."""
    config = parse_config(document)
    check = config.check_for() or CheckSettings()
    signal = config.signal.model_dump(include={*_OF_THE_LEADS, "rename"})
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
