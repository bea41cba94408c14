"""One signal chain: montage, filters, then resampling."""

import numpy as np

from processors.base import Layout
from processors.dsp.design import butterworth, notch
from processors.dsp.iir import IirFilter
from processors.dsp.resample import Resampler
from processors.errors import InputError
from processors.records import Block, Chunk, Floats, SourceInfo
from streamer.config.schema import SignalSettings
from streamer.engine.montage import Montage

_HIGHPASS_ORDER = 2
_LOWPASS_ORDER = 4
_NOTCH_QUALITY = 30


class Chain:
    def __init__(
        self, settings: SignalSettings, source: SourceInfo, montage: Montage | None = None
    ) -> None:
        """Chains that differ only in their filters may share a `montage`, and then use `filter`."""
        self.montage = montage or Montage(source, settings.channels, settings.reference)
        count = len(self.montage.channels)
        sections = _design(settings, source.rate_hz)
        self._filter = IirFilter(np.vstack(sections), count) if sections else None
        rate_hz = settings.resample_hz or source.rate_hz
        self._resampler = None
        if rate_hz != source.rate_hz:
            self._resampler = Resampler(source.rate_hz, rate_hz, count)
        self.layout = Layout(
            self.montage.channels,
            rate_hz,
            reject_uv=settings.reject_uv,
            unit_assumed=self.montage.unit_assumed,
            delay_s=self._resampler.delay_s if self._resampler else 0.0,
            filters=settings.model_dump(
                mode="json", include={"reference", "highpass_hz", "lowpass_hz", "notch_hz"}
            ),
        )

    def push(self, chunk: Chunk) -> Block:
        return self.filter(self.montage.push(chunk))

    def filter(self, block: Block) -> Block:
        if self._filter:
            block = Block(block.start, self._filter.push(block.start, block.samples), block.stuck)
        return self._resampler.push(block) if self._resampler else block


def _design(settings: SignalSettings, rate_hz: float) -> list[Floats]:
    """A low-pass or notch beyond the Nyquist frequency has nothing to remove, and is left out."""
    nyquist_hz = rate_hz / 2
    sections = []
    if highpass_hz := settings.highpass_hz:
        if highpass_hz >= nyquist_hz:
            raise InputError(
                f"signal.highpass_hz is {highpass_hz:g}, but a signal sampled at {rate_hz:g} Hz "
                f"holds nothing above {nyquist_hz:g} Hz. Lower it."
            )
        sections.append(butterworth(_HIGHPASS_ORDER, highpass_hz, "high", rate_hz))
    if settings.lowpass_hz and settings.lowpass_hz < nyquist_hz:
        sections.append(butterworth(_LOWPASS_ORDER, settings.lowpass_hz, "low", rate_hz))
    for notch_hz in settings.notch_hz:
        if notch_hz < nyquist_hz:
            sections.append(notch(notch_hz, _NOTCH_QUALITY, rate_hz))
    return sections
