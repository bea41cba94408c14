"""The `rqa` processor: recurrence measures of each channel in sliding windows."""

import math
from collections.abc import Mapping
from functools import partial
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from processors.base import Layout, Processor
from processors.channel_table import ChannelTable
from processors.check_numbers import LEAST_USED, STRETCH_MARGIN_S
from processors.display import Display, in_words, lines
from processors.kernels.threads import UnderWay, in_shares, meanwhile
from processors.quality_flags import USED
from processors.records import (
    BASELINE,
    OK,
    Block,
    Event,
    EventKind,
    Floats,
    Reading,
)
from processors.rqa.baseline import Baseline
from processors.rqa.lines import Counts
from processors.rqa.measures import SlidingRqa, quantify
from processors.rqa.settings import RqaSettings
from processors.rqa.sliding_lines import SlidingLines
from processors.usable import longest_stretches
from processors.windowed import MIN_SAMPLES
from processors.windows import Window, Windows

UNITS = {
    "rr": "",
    "det": "",
    "l": "samples",
    "lmax": "samples",
    "div": "1/samples",
    "entr": "nats",
    "lam": "",
    "tt": "samples",
    "vmax": "samples",
    "radius": "uV",
}

_RADIUS = list(UNITS).index("radius")

# Channels go on threads, and steps are made in slices, from this many cells in a step.
_HEAVY_CELLS = 1e7
_CELLS_WORTH_A_THREAD = 4e6  # in the windows of one block; about 4 ms
_THINNEST_SLICE = 0.2  # of a step; each has a fixed cost, for the lines that cross its border


class _Signal(NamedTuple):
    start: int
    samples: Floats


class _Due(NamedTuple):
    """A window that has closed, and is yet to be measured."""

    window: Window
    quality: list[str]
    spans: Counts
    """Each channel's longest clean stretch."""


class Rqa(Processor[RqaSettings]):
    settings_type = RqaSettings
    units = UNITS
    works_meanwhile = True
    display = Display(
        "Recurrence",
        in_words(
            det="determinism",
            lam="laminarity",
            rr="recurrence rate",
            l="mean diagonal line",
            lmax="longest diagonal line",
            div="divergence",
            entr="entropy of the diagonals",
            tt="trapping time",
            vmax="longest vertical line",
        ),
        lines("rr", "det", "lam"),
        research=True,
    )

    def __init__(self, name: str, settings: RqaSettings, layout: Layout) -> None:
        super().__init__(name, settings, layout)
        self._windows = Windows(
            layout, settings.window_s, settings.step_s, in_part=True, margin_s=STRETCH_MARGIN_S
        )
        self._fewest = 2 * settings.embedding.span + MIN_SAMPLES
        self.units = UNITS | ({USED: ""} if layout.checked else {})
        self._radius = settings.radius.model_dump(exclude_none=True)
        self._options = settings.model_dump(exclude={"window_s", "step_s", "radius", "baseline_s"})
        self._captures: list[int] = []
        channels, size = len(layout.channels), self._windows.size
        self._lines = None
        if settings.radius.uv or settings.radius.baseline_sd:
            self._lines = SlidingLines(channels, size, settings.embedding)
            for row in range(channels) if settings.radius.uv else ():
                self._lines.set_radius(row, self._radius["uv"])
        self._learning = self._new_baselines(0)
        self._baseline_sds: list[float | None] = [None] * channels
        self._whole = np.tile([0, size], (channels, 1))
        self._sliding = np.full(channels, bool(settings.radius.uv))
        """Where moving ahead pays: the last window was measured whole, or the first is filling."""
        step = min(settings.step_s * layout.rate_hz, size)
        self._step_cells = channels * size * step
        self._heavy = self._step_cells > _HEAVY_CELLS
        slides = self._lines and self._heavy and step < (size - settings.embedding.span) / 8
        self._slice = step * _THINNEST_SLICE if slides else math.inf
        self._slid_to, self._is_ahead = 0, False
        self._filling: UnderWay | None = None
        self._compile()

    def hear(self, event: Event) -> None:
        if event.kind == EventKind.CAPTURE and self.settings.radius.baseline_sd:
            self._captures.append(round(event.time_s * self.layout.rate_hz))
            self._captures.sort()

    def learned(self) -> dict[str, Any] | None:
        return {"sd_uv": list(self._baseline_sds)} if any(self._baseline_sds) else None

    def restore(self, learned: Mapping[str, Any]) -> None:
        if self.settings.radius.baseline_sd:
            for row, sd in zip(range(len(self.channels)), learned["sd_uv"], strict=True):
                if sd is not None:
                    self._set_baseline(row, float(sd))

    def push(self, block: Block) -> list[Reading | Event]:
        """Windows are measured in batches, so that a long block costs one call of the kernel."""
        results: list[Reading | Event] = []
        batch: list[_Due] = []
        signal = _Signal(0, block.samples)
        for window in self._windows.push(block):
            end = self._slid_to = window.start + self._windows.size
            while self._captures and self._captures[0] < end:
                self._learning = self._new_baselines(self._captures.pop(0))
            spans = self._whole if window.flags is None else longest_stretches(window.usable)
            deviations = self._gather_baselines(window, spans)
            if deviations or not batch or end > signal.start + signal.samples.shape[1]:
                results += self._read(batch, signal)
                batch, signal = [], _from_window_on(window, block)
            if deviations:
                results.append(self._complete_baselines(deviations, window.end_s))
            batch.append(_Due(window, self._quality(window, spans), spans))
        results += self._read(batch, signal)
        # Not when a reading is waiting to go out.
        if not results and block.end - self._slid_to >= self._slice:
            self._slide_ahead(*self._windows.upcoming())
            self._slid_to, self._is_ahead = block.end, True
        return results

    def _slide_ahead(self, start: int, samples: Floats) -> None:
        """Do part of the next step now, so that its reading comes sooner."""
        assert self._lines
        if samples.shape[1] < self._fewest:
            return
        self._wait()
        spans = np.outer(self._sliding, [0, samples.shape[1]])[None]
        move = partial(self._lines.move_to, start, samples.copy(), spans, np.empty((0, 0, 0)))
        in_shares(move, len(self.channels), spread=True)

    def _wait(self) -> None:
        """Until the last batch is measured."""
        if self._filling:
            self._filling.result()

    def _compile(self) -> None:
        ramp = np.arange(40.0)
        if self._lines:
            SlidingRqa(len(ramp), radius=1.0).push(ramp)
        else:
            quantify(ramp, radius=dict.fromkeys(self._radius, 0.5))
        longest_stretches(np.ones((1, 1), bool))

    def _new_baselines(self, start: int) -> dict[int, Baseline]:
        """By row, for the channels that wait for their radius."""
        needed = max(2, round(self.settings.baseline_s * self.layout.rate_hz))
        rows = range(len(self.channels)) if self.settings.radius.baseline_sd else ()
        return {row: Baseline(needed, start) for row in rows}

    def _set_baseline(self, row: int, sd: float) -> None:
        assert self._lines
        self._wait()
        self._baseline_sds[row], self._sliding[row] = sd, False
        self._learning.pop(row, None)
        self._lines.set_radius(row, self._radius["baseline_sd"] * sd)

    def _gather_baselines(self, window: Window, spans: Counts) -> dict[int, float]:
        """By row, the deviations of the baselines that this window completes."""
        deviations = {}
        for row, baseline in self._learning.items():
            start, end = spans[row].tolist()
            part = window.samples[row, start:end]
            if window.quality[row] == OK and (sd := baseline.add(window.start + start, part)):
                deviations[row] = sd
        return deviations

    def _complete_baselines(self, deviations: Mapping[int, float], time_s: float) -> Event:
        for row, sd in deviations.items():
            self._set_baseline(row, sd)
        ready = [self.channels[row] for row in deviations]
        data = {"processor": self.name, "state": "complete", "channels": ready}
        text = f"{self.name}: the baseline has set the radius"
        return Event(EventKind.BASELINE, time_s, text, data)

    def _quality(self, window: Window, spans: Counts) -> list[str]:
        """No embedding may span a flagged stretch, so the longest clean one must be long enough."""
        quality, size = list(window.quality), self._windows.size
        for row, (start, end) in enumerate(spans.tolist() if window.flags is not None else ()):
            is_short = (end - start) / size < LEAST_USED or end - start < self._fewest
            if quality[row] == OK and end - start < size and is_short:
                quality[row] = window.reason(row)
        for row in self._learning:
            quality[row] = BASELINE if quality[row] == OK else quality[row]
        return quality

    def _read(self, batch: list[_Due], signal: _Signal) -> list[Reading]:
        """`signal` holds all of the batch's windows. Much work is left to another thread."""
        if not batch:
            return []
        size, spans = self._windows.size, np.array([due.spans for due in batch])
        offsets = [due.window.start - signal.start for due in batch]
        is_ok = np.array([[own == OK for own in due.quality] for due in batch])
        shares = (spans[..., 1] - spans[..., 0]) / size
        self._sliding = is_ok[-1] & (shares[-1] == 1)
        spans = (spans + np.array(offsets)[:, None, None]) * is_ok[..., None]
        numbers = np.full((*is_ok.shape, len(self.units)), np.nan)
        if self.layout.checked:
            numbers[..., -1] = shares
        self._wait()
        if self._lines:
            numbers[..., _RADIUS] = np.where(is_ok, self._lines.radii, np.nan)
        measure = self._lines.move_to if self._lines else self._measure_afresh
        share = partial(measure, signal.start, signal.samples, spans, numbers)
        # What is left after sliding ahead takes one core, and the other processors get the rest.
        spread = self._heavy and not (self._is_ahead and len(batch) == 1)
        work, self._is_ahead = partial(in_shares, share, len(self.channels), spread=spread), False
        is_long = self._lines and len(batch) * self._step_cells > _CELLS_WORTH_A_THREAD
        self._filling = meanwhile(work) if is_long else None
        if not is_long:
            work()
        return [
            self.reading_of(
                due.window.start_s,
                due.window.end_s,
                ChannelTable(self.channels, self.units, due.quality, own, filling=self._filling),
                samples=signal.samples[:, at : at + size],
            )
            for due, at, own in zip(batch, offsets, numbers, strict=True)
        ]

    def _measure_afresh(
        self, start: int, samples: Floats, spans: Counts, numbers: Floats, rows: range
    ) -> None:
        """As `SlidingLines.move_to`, for a radius that each window sets anew."""
        for window, row in product(range(len(spans)), rows):
            if len(part := samples[row, slice(*spans[window, row])]):
                measures = quantify(part, radius=self._radius, **self._options)
                numbers[window, row, : len(UNITS)] = measures


def _from_window_on(window: Window, block: Block) -> _Signal:
    """A copy of the window's samples, and of the block's that follow them without a gap."""
    end = window.start + window.samples.shape[1]
    rest = [block.samples[:, end - block.start :]] if end >= block.start else []
    return _Signal(window.start, np.ascontiguousarray(np.hstack([window.samples, *rest])))
