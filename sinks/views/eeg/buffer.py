"""Some seconds of every recorded channel, as recorded and through the screen's filters."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from processors.dsp.design import Filters
from processors.records import Trace
from processors.ring import RingBuffer

SETTLING_S = 10.0
"""How much is kept before a page, for the filters to settle in."""


class EegBuffer:
    """The last `span_s` of samples, in microvolts, with NaN where there was none."""

    def __init__(self, first: Trace, span_s: float) -> None:
        self.channels = first.channels
        self.leads = first.leads
        self.rate_hz = first.rate_hz
        self.span_s = span_s
        self.end = round(first.start_s * first.rate_hz)
        self.raw = self._ring(span_s)
        self.flags: RingBuffer | None = None
        self._to_uv = np.array([[channel.to_uv] for channel in first.channels])
        self._filtering: _Filtering | None = None

    @classmethod
    def of(cls, traces: Iterable[Trace], span_s: float) -> "EegBuffer | None":
        """Return a buffer of these traces. If their channels change, it holds the last set."""
        buffer = None
        for trace in traces:
            if buffer is None or not buffer.continues_with(trace):
                buffer = cls(trace, span_s)
            buffer.add(trace)
        return buffer

    def continues_with(self, trace: Trace) -> bool:
        shape = (trace.channels, trace.leads, trace.rate_hz)
        is_alike = shape == (self.channels, self.leads, self.rate_hz)
        return is_alike and round(trace.start_s * self.rate_hz) >= self.end

    def add(self, trace: Trace) -> None:
        start = round(trace.start_s * self.rate_hz)
        if start > self.end:
            for ring in filter(None, (self.raw, self.flags)):
                ring.skip(start - self.end)
        with np.errstate(invalid="ignore", over="ignore"):
            microvolts = trace.samples * self._to_uv
        self.raw.write(np.where(np.abs(microvolts) < 1e15, microvolts, np.nan))
        if trace.flags is not None:
            self.flags = self.flags or RingBuffer(len(self.leads), self.raw.size, np.uint8(0))
            self.flags.write(trace.flags)
        elif self.flags:
            self.flags.skip(trace.samples.shape[1])
        self.end = start + trace.samples.shape[1]

    def grow(self, span_s: float) -> None:
        if span_s > self.span_s:
            samples = self.raw.view()
            self.span_s = span_s
            self._filtering = None
            self.raw = self._ring(span_s)
            self.raw.write(samples)
            if flags := self.flags:
                self.flags = RingBuffer(len(self.leads), self.raw.size, np.uint8(0))
                self.flags.write(flags.view())

    def filtered(self, filters: Filters) -> NDArray[Any]:
        """Return the filtered samples. Under the same filters, only new ones are computed."""
        if filters.possible_at(self.rate_hz) == Filters():
            return self.raw.view()
        if self._filtering is None or self._filtering.filters != filters:
            self._filtering = _Filtering(filters, self.rate_hz, self._ring(self.span_s))
        return self._filtering.catch_up(self.raw, self.end)

    def _ring(self, span_s: float) -> RingBuffer:
        size = max(2, round(span_s * self.rate_hz))
        return RingBuffer(len(self.channels), size, np.float32(np.nan))


class _Filtering:
    def __init__(self, filters: Filters, rate_hz: float, ring: RingBuffer) -> None:
        # The ward draws no EEG, and loads no numba.
        from processors.check.holes import Bridge
        from processors.dsp.iir import IirFilter

        self.filters = filters
        self._ring = ring
        self._filter = IirFilter(np.vstack(filters.sections(rate_hz)), len(ring.view()))
        mains_hz = [hz for hz in filters.notch_hz if hz < rate_hz / 2]
        self._bridge = Bridge(len(ring.view()), mains_hz, rate_hz)
        self._end: int | None = None

    def catch_up(self, raw: RingBuffer, end: int) -> NDArray[Any]:
        if count := raw.size if self._end is None else min(raw.size, end - self._end):
            # A notch that started afresh after each lost packet would ring like a spike.
            start, bridged, lost = self._bridge.push(end - count, raw.view()[:, -count:])
            self._ring.write(np.where(lost, np.nan, self._filter.push(start, bridged)))
        self._end = end
        return self._ring.view()
