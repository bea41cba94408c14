"""Sliding windows, counted in samples, for any processor."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from processors.base import Layout
from processors.check_numbers import LEAST_USED, RINGING_S
from processors.errors import InputError
from processors.quality_flags import FIRST_FAULT, FIRST_LEFT_OUT, QualityFlag
from processors.records import ARTIFACT, FLAT, GAP, OK, Block, Floats, Mask, QualityFlags
from processors.ring import RingBuffer
from processors.usable import cleaned, reach_back, reach_in_samples, usable_shares

MAX_WINDOW_VALUES = 50_000_000


@dataclass(frozen=True)
class Window:
    """One window of samples, with the quality of each channel."""

    start: int
    """Index of the first sample."""
    start_s: float
    end_s: float
    samples: Floats
    """Channels by samples, NaN where missing. Valid until the next window: copy what you keep."""
    quality: tuple[str, ...]
    """For each channel: `ok`, `gap`, `flat`, `artifact`, or the word of a flag."""
    flags: QualityFlags | None = field(default=None, kw_only=True)
    """Each sample's quality flag, extended back to where its artifact may have begun.

    None, like `weights`, if every sample can be used.
    """
    weights: Floats | None = field(default=None, kw_only=True)
    """How much each sample counts, from 0 to 1."""

    @cached_property
    def usable(self) -> Mask:
        """True for each sample that a measure may use."""
        if self.flags is None:
            return np.ones(self.samples.shape, bool)
        return self.flags < FIRST_LEFT_OUT

    @cached_property
    def used(self) -> Floats:
        """The share of each channel's samples that a measure may use."""
        if self.flags is None:
            return np.ones(len(self.samples))
        return usable_shares(np.ascontiguousarray(self.flags))

    def reason(self, row: int) -> str:
        """Return the word of the commonest flag among the left-out samples of one channel."""
        assert self.flags is not None
        counts = np.bincount(self.flags[row], minlength=len(QualityFlag))
        return QualityFlag(FIRST_LEFT_OUT + int(counts[FIRST_LEFT_OUT:].argmax())).word


class Windows:
    """Cuts blocks into sliding windows.

    Window k starts at the sample nearest to k * step_s, however the samples arrive.

    A window that a gap touches has the quality `gap`. Windows wholly inside a gap are skipped. The
    signal check turns a short hole into flagged samples, which count like any others that are
    flagged.
    """

    def __init__(
        self,
        layout: Layout,
        window_s: float,
        step_s: float,
        *,
        in_part: bool = False,
        margin_s: float = 0.0,
    ) -> None:
        """Prepare windows of `window_s` seconds, one every `step_s` seconds.

        A measure that can leave flagged samples out sets `in_part`. Otherwise one such sample
        spoils the channel's whole window.

        The high-pass rings after an artifact. With `in_part` the ringing is subtracted, unless
        `margin_s` says how much more to leave out instead.
        """
        self.size = round(window_s * layout.rate_hz)
        self._step = step_s * layout.rate_hz
        channels = len(layout.channels)
        if self.size < 1 or self._step < 1 - 1e-9:
            raise InputError(
                f"at {layout.rate_hz:g} Hz, window_s and step_s must be at least "
                f"{1 / layout.rate_hz:.3g} s (one sample)."
            )
        if self.size * channels > MAX_WINDOW_VALUES:
            raise InputError(
                f"a window of {window_s:g} s on {channels} channels at {layout.rate_hz:g} Hz "
                f"exceeds the limit of {MAX_WINDOW_VALUES:,} values. Shorten window_s, "
                "choose fewer channels or set signal.resample_hz."
            )
        self._layout = layout
        self._ring = RingBuffer(channels, self.size)
        self._in_part = in_part and layout.checked
        self._flags: RingBuffer | None = None
        self._reach = reach_in_samples(layout.rate_hz)
        self._margin = np.full(len(QualityFlag), round(margin_s * layout.rate_hz))
        self._margin[QualityFlag.LOST] = 0  # a bridged hole upsets no filter
        self._last_change = np.full(channels, -1)
        if layout.checked:  # Compiles the kernels.
            usable_shares(reach_back(np.zeros((1, 1), np.uint8), self._reach))
            cleaned(np.zeros((1, 1)), np.zeros((1, 1), np.uint8), np.ones(1, bool), 1.0, None)
        self._index = 0
        self._end: int | None = None

    def push(self, block: Block) -> Iterator[Window]:
        """Yield the windows that this block completes. The caller must exhaust the iterator."""
        return (self._close() for _ in self._fill(block))

    def pass_over(self, block: Block) -> None:
        """Take a block's samples, but skip the windows that they complete, to save time."""
        for _ in self._fill(block):
            self._index += 1

    def _fill(self, block: Block) -> Iterator[None]:
        """Write a block to the ring buffer, and yield each time that it holds a complete window."""
        if self._end is None:
            self._end = block.start
            self._index = self._first_from(block.start)
        if block.start > self._end:
            last_seen = self._end
            while self._start < last_seen and self._start + self.size <= block.start:
                self._skip_to(self._start + self.size)
                yield
            self._skip_to(block.start)
            self._index = max(self._index, self._first_from(block.start - self.size + 1))
        at = block.start
        end = block.end
        while at < end:
            due = self._start + self.size
            stop = min(due, end)
            self._write(block, at, stop)
            at = stop
            if stop == due:
                yield

    def upcoming(self) -> tuple[int, Floats]:
        """Return the next window's first index and its samples so far, to start work early."""
        missing = self._start + self.size - (self._end or 0)
        return self._start, self._ring.view()[:, missing:]

    @property
    def _start(self) -> int:
        return math.floor(self._index * self._step + 0.5)

    def _first_from(self, sample: int) -> int:
        return max(0, math.ceil((sample - 0.5) / self._step))

    def _skip_to(self, sample: int) -> None:
        assert self._end is not None
        self._ring.skip(sample - self._end)
        if self._flags:
            self._flags.skip(sample - self._end)
        self._end = sample

    def _write(self, block: Block, start: int, stop: int) -> None:
        piece = slice(start - block.start, stop - block.start)
        self._ring.write(block.samples[:, piece])
        if block.flags is not None:
            kept = self.size + round(RINGING_S * self._layout.rate_hz)
            self._flags = self._flags or RingBuffer(len(block.flags), kept, np.uint8(0))
            self._flags.write(block.flags[:, piece])
        elif self._flags:
            self._flags.skip(stop - start)
        stuck = block.stuck[:, piece]
        if stuck[:, -1].any():
            last_change = stop - 1 - stuck[:, ::-1].argmin(axis=1)
            self._last_change = np.where(stuck.all(axis=1), self._last_change, last_change)
        else:
            self._last_change.fill(stop - 1)
        self._end = stop

    def _close(self) -> Window:
        start = self._start
        samples = self._ring.view()
        rate = self._layout.rate_hz
        self._index += 1
        spans = (samples.max(axis=1) - samples.min(axis=1)).tolist()
        window = self._with_flags(
            Window(start, start / rate, (start + self.size) / rate, samples, ())
        )
        quality = []
        for span, last_change in zip(spans, self._last_change.tolist(), strict=True):
            if math.isnan(span):
                quality.append(GAP)
            elif span == 0 or last_change <= start:
                quality.append(FLAT)
            else:
                quality.append(OK)
        if window.flags is not None:
            for row in np.flatnonzero(window.used < 1).tolist():
                if quality[row] != GAP:
                    quality[row] = self._reason(window, row) or quality[row]
        if limit := self._layout.reject_uv:
            for row in (row for row, span in enumerate(spans) if span > limit):
                if quality[row] == OK and np.ptp(samples[row, window.usable[row]]) > limit:
                    quality[row] = ARTIFACT
        return replace(window, quality=tuple(quality))

    def _with_flags(self, window: Window) -> Window:
        """Return the window with its quality flags and, for `in_part`, weights and no ringing."""
        if self._flags is None or (history := self._flags.view()).max() < FIRST_LEFT_OUT:
            return window
        if self._in_part and self._margin[0]:
            history = reach_back(np.ascontiguousarray(history[:, ::-1]), self._margin)[:, ::-1]
        own = np.ascontiguousarray(history[:, -self.size :])
        flags = reach_back(own, self._reach)
        window = replace(window, flags=flags)
        if not self._in_part or self._margin[0]:
            return window
        ringing = history[:, : -self.size].max(axis=1) > QualityFlag.LOST
        rate_hz = self._layout.rate_hz
        highpass_hz = self._layout.filters.get("highpass_hz")
        samples, weights = cleaned(window.samples, flags, ringing, rate_hz, highpass_hz)
        return replace(window, samples=samples, weights=weights)

    def _reason(self, window: Window, row: int) -> str:
        """Return why a channel's window is unusable; empty if its unflagged part is enough.

        No part is enough while the electrode is off.
        """
        assert window.flags is not None
        if (latest := window.flags[row, -1]) >= FIRST_FAULT:
            return QualityFlag(latest).word
        return "" if self._in_part and window.used[row] >= LEAST_USED else window.reason(row)
