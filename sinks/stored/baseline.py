"""The file that keeps baselines from one run to the next.

For each of `processors`, the file holds its signal's settings (without `check`, that was off) and
each epoch's spectrum by condition. For `rqa`, it holds the deviations behind a `baseline_sd`
radius.
"""

import logging
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field

from processors.base import Settings
from processors.errors import InputError
from processors.records import Learned, Message
from sinks.base import Monitor, Sink
from sinks.stored.json_file import read_stored, write_stored
from sinks.system.paths import check_writable, holds_data

log = logging.getLogger(__name__)

_KIND, _VERSION = "eegmon-baseline", 1


class BaselineSettings(Settings):
    load: Path | None = None
    """Judge against this saved baseline, and learn none at the start."""
    save: Path | None = None
    """Write each baseline here when it is complete. It may be the file that was loaded."""
    overwrite: bool = False
    """Let `save` replace another file that exists."""
    reject_uv: Annotated[float, Field(gt=0)] | None = None
    """Used as `signal.reject_uv` under a loaded baseline that was made without `signal.check`."""


def read_baselines(path: Path) -> dict[str, Any]:
    """What each processor had learned, by its name."""
    processors = read_stored(path, _KIND, _VERSION).get("processors")
    if not isinstance(processors, dict):
        raise InputError(f"{path} is damaged: it lists no processors. Make the baseline again.")
    return processors


def write_baselines(path: Path, processors: Mapping[str, Any]) -> None:
    write_stored(path, _KIND, _VERSION, {"processors": dict(processors)})


class BaselineSaver(Sink[BaselineSettings]):
    settings_type = BaselineSettings
    takes = (Learned,)

    def __init__(self, settings: BaselineSettings, monitor: Monitor) -> None:
        super().__init__(settings, monitor)
        assert settings.save is not None
        self._path = settings.save.expanduser()
        check_writable(self._path)
        self._saved = False
        self._processors: dict[str, Mapping[str, Any]] = {}
        loaded = settings.load and self._path.resolve() == settings.load.expanduser().resolve()
        if loaded or (monitor.resumed and holds_data(self._path)):
            self._processors = read_baselines(self._path)
        elif holds_data(self._path) and not settings.overwrite:
            raise InputError(f"{self._path} exists. Choose another name for the baseline.")

    def write(self, messages: Sequence[Message]) -> None:
        for message in messages:
            if isinstance(message, Learned):
                self._processors[message.processor] = message.baseline
        write_baselines(self._path, self._processors)
        self._saved = True

    def close(self) -> None:
        if not self._saved and not self.monitor.resumed:
            log.warning("No baseline was completed, so none was saved to %s.", self._path)
