"""One signal chain: montage, filters, then resampling."""

import math

import numpy as np

from processors.base import Layout
from processors.check_numbers import HOLE_MARGIN_S, LEAST_SETTLING_S
from processors.dsp.design import Filters
from processors.dsp.iir import IirFilter
from processors.dsp.resample import Resampler
from processors.errors import InputError
from processors.quality_flags import QualityFlag
from processors.records import Block, Chunk, Floats, QualityFlags, SourceInfo
from processors.usable import Hold
from streamer.config.schema import SignalSettings
from streamer.engine.montage import Montage

# numpy is several times slower with an enum than with its own integers.
_LOST = np.uint8(QualityFlag.LOST)
_SETTLING = np.uint8(QualityFlag.SETTLING)
_NEW_REFERENCE = np.uint8(QualityFlag.NEW_REFERENCE)


class Chain:
    """Turns a source's samples into the blocks that one `signal` setting asks for."""

    def __init__(
        self, settings: SignalSettings, source: SourceInfo, montage: Montage | None = None
    ) -> None:
        """Design the filters. Chains that differ only in their filters may share a `montage`.

        Such chains are fed through `filter`, not `push`.
        """
        self.montage = montage or Montage.alone(settings, source)
        channels = self.montage.channels + self.montage.electrodes
        count = len(channels)
        is_checked = self.montage.stage.is_checking
        sections = _design(settings, source.rate_hz)
        self._filter = IirFilter(np.vstack(sections), count) if sections else None
        self._settling = None
        self._end = -1
        if is_checked and sections:
            settling_s = max(LEAST_SETTLING_S, 1 / (settings.highpass_hz or math.inf))
            self._settling = Hold(count, round(settling_s * source.rate_hz))
        rate_hz = settings.resample_hz or source.rate_hz
        self._resampler = None
        if rate_hz != source.rate_hz:
            self._resampler = Resampler(source.rate_hz, rate_hz, count)
        delay_s = self._resampler.delay_s if self._resampler else 0.0
        self._after_holes = None
        if is_checked and (sections or self._resampler):
            self._after_holes = Hold(count, round((HOLE_MARGIN_S + delay_s) * source.rate_hz))
        self.layout = Layout(
            channels,
            rate_hz,
            reject_uv=settings.reject_uv,
            unit_assumed=self.montage.unit_assumed,
            delay_s=delay_s,
            filters=settings.model_dump(
                mode="json", include={"reference", "highpass_hz", "lowpass_hz", "notch_hz"}
            ),
            checked=settings.check is not None,
            bad=self.montage.bad,
            electrodes=self.montage.electrodes,
        )

    def push(self, chunk: Chunk) -> Block:
        """Check, derive and filter a chunk. Only for a chain with its own montage and check."""
        stage = self.montage.stage
        stage.hear(chunk.events)
        return self.filter(self.montage.push(stage.push(chunk)))

    def filter(self, block: Block) -> Block:
        """Filter and resample a block of the montage's leads, and flag where the filters ring."""
        samples = block.samples
        flags = block.flags
        if self._filter:
            samples = self._filter.push(block.start, block.samples)
            flags = self._with_settling(block)
        if self._after_holes and flags is not None:
            flags = np.maximum(flags, self._after_holes.push(flags == _LOST) * _LOST)
        block = Block(block.start, samples, block.stuck, flags, block.levels)
        return self._resampler.push(block) if self._resampler else block

    def _with_settling(self, block: Block) -> QualityFlags | None:
        """Return the block's quality flags, with `SETTLING` added where the filters ring.

        Filters ring at the start, after a gap, and after an electrode was off.
        """
        if self._settling is None or block.flags is None:
            return block.flags
        if block.start != self._end:
            self._settling.restart()
        self._end = block.end
        upset = np.isnan(block.samples) | (block.flags >= _NEW_REFERENCE)
        flags: QualityFlags = np.maximum(block.flags, self._settling.push(upset) * _SETTLING)
        return flags


def _design(settings: SignalSettings, rate_hz: float) -> list[Floats]:
    if (settings.highpass_hz or 0) >= rate_hz / 2:
        raise InputError(
            f"signal.highpass_hz is {settings.highpass_hz:g}, but a signal sampled at {rate_hz:g} "
            f"Hz holds nothing above {rate_hz / 2:g} Hz. Lower it."
        )
    return Filters(settings.highpass_hz, settings.lowpass_hz, settings.notch_hz).sections(rate_hz)
