"""A page of EEG in a chosen montage, for the screen or for paper."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from processors.dsp.design import Filters
from processors.electrodes import electrode_key, is_ecg, is_pair
from processors.montages import LONGITUDINAL, NEWBORN, Derivation, Lead, Recorded, bipolar
from processors.quality_flags import FIRST_FAULT
from processors.records import QualityFlags
from sinks.views.eeg.buffer import EegBuffer

_AVERAGE = ("average",)


@dataclass(frozen=True)
class ReadingMontage:
    """A named set of leads in which EEG can be read."""

    name: str
    leads: tuple[str, ...]
    reference: tuple[str, ...] = ()
    """The reference, as a config's `signal` names it."""

    def has(self, leads: Sequence[str]) -> bool:
        return set(map(_sites, leads)) <= set(map(_sites, self.leads))


@dataclass(frozen=True)
class EegPage:
    """Some leads over some seconds, in microvolts."""

    leads: tuple[str, ...]
    first: int
    """The index of the first sample."""
    samples: NDArray[Any]
    is_eeg: list[bool]
    """For each lead, whether it is EEG. Other signals are not drawn to the EEG's scale."""
    flags: QualityFlags | None


def configured(config: Mapping[str, Any]) -> tuple[Filters, tuple[str, ...]]:
    """Return the filters and the reference of a resolved config's shared `signal`."""
    signal = config.get("signal") or {}
    high_hz, low_hz = (float(signal.get(key) or 0) or None for key in ("highpass_hz", "lowpass_hz"))
    notch_hz = tuple(map(float, signal.get("notch_hz") or ()))
    return Filters(high_hz, low_hz, notch_hz), tuple(signal.get("reference") or ())


def filter_words(filters: Filters) -> str:
    high_hz, low_hz, notch_hz = filters
    band = ""
    if high_hz and low_hz:
        band = f"{high_hz:g} to {low_hz:g} Hz"
    elif high_hz or low_hz:
        band = f"above {high_hz:g} Hz" if high_hz else f"below {low_hz:g} Hz"
    notch = f"notch {' and '.join(f'{hz:g}' for hz in notch_hz)} Hz" if notch_hz else ""
    return ", ".join(filter(None, [band, notch])) or "unfiltered"


def montages_of(buffer: EegBuffer, reference: Sequence[str], cot: bool) -> list[ReadingMontage]:
    """Return the montages that the channels allow, the config's own first. Each has the ECG."""
    names = [channel.name for channel in buffer.channels]
    eeg = [channel.name for channel in buffer.channels if not channel.left_out]
    electrodes = [name for name in eeg if not is_pair(name)]
    recorded = Recorded(eeg)
    choices = [
        ("The cot's leads" if cot else "As analysed", buffer.leads, tuple(reference)),
        ("As recorded", names, ()),
        ("Longitudinal bipolar", recorded.along(LONGITUDINAL), ()),
        ("Reduced newborn", recorded.along(NEWBORN), ()),
        ("Average reference", electrodes if len(electrodes) > 2 else [], _AVERAGE),
        ("Screened leads", bipolar(eeg) if cot else [], ()),
    ]
    return [
        ReadingMontage(name, tuple(dict.fromkeys([*leads, *filter(is_ecg, names)])), against)
        for name, leads, against in choices
        if leads
    ]


class PageMaker:
    """Makes pages in one montage, from buffers of one set of channels."""

    def __init__(self, buffer: EegBuffer, montage: ReadingMontage) -> None:
        self.montage = montage
        channels = buffer.channels
        recorded = Recorded.of(channels)
        self._leads = [recorded.lead(name) or Lead(None) for name in montage.leads]
        self._is_eeg = [
            not is_ecg(name)
            and (name in buffer.leads or not any(channels[r].left_out for r in _rows(lead)))
            for name, lead in zip(montage.leads, self._leads, strict=True)
        ]
        # A filter that suits the EEG would flatten a breath, and distort a trigger.
        self._unfiltered = [
            row
            for name, lead, is_eeg in zip(montage.leads, self._leads, self._is_eeg, strict=True)
            for row in _rows(lead)
            if not (is_eeg or is_ecg(name))
        ]
        self._is_average = [name.casefold() for name in montage.reference] == list(_AVERAGE)
        self._reference = [row for row in map(recorded.row, montage.reference) if row is not None]
        if self._is_average:
            self._reference = [r for r, c in enumerate(channels) if not (c.left_out or c.bad)]
        judged = {electrode_key(name): row for row, name in enumerate(buffer.leads)}
        self._judged = [judged.get(electrode_key(channel.name)) for channel in channels]
        self._flagged_by = [
            [judged[key] for key in {electrode_key(name), *_sites(name)} if key in judged]
            for name in montage.leads
        ]

    def page(
        self, buffer: EegBuffer, filters: Filters, start_s: float, end_s: float, rows: slice
    ) -> EegPage:
        """Return these `rows` of the montage, with as much of the time as the buffer holds."""
        held = buffer.end - buffer.raw.size
        first, last = (
            min(max(held, round(x * buffer.rate_hz)), buffer.end) for x in (start_s, end_s)
        )
        part = np.s_[:, first - held : last - held]
        recorded = np.vstack([buffer.filtered(filters)[part], np.zeros(last - first, np.float32)])
        recorded[self._unfiltered] = buffer.raw.view()[part][self._unfiltered]
        judged = buffer.flags.view()[part] if buffer.flags else None
        is_eeg = self._is_eeg[rows]
        members = self._members(judged)
        reference = recorded[members] if members else None
        samples = Derivation(self._leads[rows], is_eeg).derive(recorded, reference)
        flags = None
        if judged is not None:
            by_lead = (judged[own].max(axis=0, initial=0) for own in self._flagged_by[rows])
            flags = np.array(list(by_lead), np.uint8).reshape(samples.shape)
        return EegPage(self.montage.leads[rows], first, samples, is_eeg, flags)

    def _members(self, flags: QualityFlags | None) -> list[int]:
        """Return the reference's rows. An average leaves out what is off anywhere on the page."""
        if not self._is_average or flags is None:
            return self._reference
        is_off = flags.max(axis=1, initial=0) >= FIRST_FAULT
        good = [r for r in self._reference if (at := self._judged[r]) is None or not is_off[at]]
        return good if len(good) > 1 else self._reference


def _rows(lead: Lead) -> list[int]:
    return [row for row in lead if row is not None]


def _sites(lead: str) -> frozenset[str]:
    return frozenset(electrode_key(lead).split("-"))
