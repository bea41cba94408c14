"""An array in memory as a recording."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from processors.errors import InputError
from processors.records import Chunk, SourceInfo
from sinks.system import limits
from streamer.inputs.channels import describe_channels
from streamer.inputs.file_markers import FileMarkers
from streamer.inputs.recording import Recording


class ArrayRecording(Recording):
    markers: FileMarkers

    def __init__(
        self,
        values: Any,
        rate_hz: float,
        names: Sequence[str],
        unit: str | None,
        markers: Iterable[tuple[float, Any]],
    ) -> None:
        """`values` is channels by samples, in microvolts unless `unit` says otherwise."""
        self._samples = _channels_by_samples(values, names)
        count, length = self._samples.shape
        limits.check_limit("the sampling rate in Hz", rate_hz, limits.MAX_RATE_HZ)
        channels, notes = describe_channels(names, ["uV"] * count, unit=unit, count=count)
        self.info = SourceInfo("the array", rate_hz, channels, notes=notes)
        self.duration_s = length / rate_hz
        self.markers = FileMarkers()
        try:
            for time_s, text in markers:
                if not math.isfinite(time_s):
                    raise ValueError
                self.markers.add(float(time_s), str(text))
        except (TypeError, ValueError):
            raise InputError("markers should be pairs of a time in seconds and a text.") from None

    def chunks(self, size: int = 4096) -> Iterator[Chunk]:
        length = self._samples.shape[1]
        chunks = (Chunk(at, self._samples[:, at : at + size]) for at in range(0, length, size))
        return self.markers.attach(chunks, self.info.rate_hz, length)


def _channels_by_samples(values: Any, names: Sequence[str]) -> Any:
    try:
        samples = np.atleast_2d(np.asanyarray(values))
    except ValueError:
        raise InputError("the array's rows differ in length.") from None
    if samples.dtype.kind not in "fiu" or samples.ndim != 2 or not samples.size:
        raise InputError(
            f"the array has the shape {samples.shape} and the type {samples.dtype}. "
            "Give real numbers, as channels by samples."
        )
    rows, columns = samples.shape
    if (len(names) != rows) if names else (rows > columns):
        turn = " Transpose it." if len(names) == columns or not names else ""
        named = f"{len(names)} channels are named" if names else "it should be channels by samples"
        raise InputError(f"the array has {rows} rows and {columns} columns, but {named}.{turn}")
    limits.check_limit("the number of channels", rows, limits.MAX_CHANNELS)
    if np.ma.isMaskedArray(samples):
        return np.ma.filled(samples.astype(float), np.nan)
    return np.asarray(samples)
