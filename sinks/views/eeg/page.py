"""A page of EEG in a chosen montage, for the screen or for paper. No Qt."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from processors.dsp.design import Filters
from processors.electrodes import electrode_key, is_ecg, is_pair
from processors.montages import LONGITUDINAL, NEWBORN, Lead, Recorded, bipolar
from processors.quality_flags import FIRST_FAULT
from processors.records import QualityFlags
from sinks.views.eeg.buffer import EegBuffer

ANALYSED, AT_THE_COT, SCREENED = "As analysed", "The cot's leads", "Screened leads"
_AVERAGE = ("average",)


@dataclass(frozen=True)
class ReadingMontage:
    name: str
    leads: tuple[str, ...]
    reference: tuple[str, ...] = ()
    """As in a config's `signal`."""

    def has(self, leads: Sequence[str]) -> bool:
        return set(map(_sites, leads)) <= set(map(_sites, self.leads))


@dataclass(frozen=True)
class EegPage:
    leads: tuple[str, ...]
    first: int
    """The index of the first sample."""
    samples: NDArray[Any]
    is_eeg: list[bool]
    """Any other row has no common scale with these."""
    flags: QualityFlags | None


def configured(config: Mapping[str, Any]) -> tuple[Filters, tuple[str, ...]]:
    """The filters and the reference of a resolved config's shared `signal`."""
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
    """Those that the channels allow, with the config's own first. Each also has the ECG."""
    names = [channel.name for channel in buffer.channels]
    eeg = [channel.name for channel in buffer.channels if not channel.left_out]
    electrodes, recorded = [name for name in eeg if not is_pair(name)], Recorded(eeg)
    choices = [
        (AT_THE_COT if cot else ANALYSED, buffer.leads, tuple(reference)),
        ("As recorded", names, ()),
        ("Longitudinal bipolar", recorded.along(LONGITUDINAL), ()),
        ("Reduced newborn", recorded.along(NEWBORN), ()),
        ("Average reference", electrodes if len(electrodes) > 2 else [], _AVERAGE),
        (SCREENED, bipolar(eeg) if cot else [], ()),
    ]
    return [
        ReadingMontage(name, tuple(dict.fromkeys([*leads, *filter(is_ecg, names)])), against)
        for name, leads, against in choices
        if leads
    ]


class Derivation:
    """Makes one montage's leads from buffers of one set of channels."""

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
        """Of the samples between these times, as many as the buffer holds."""
        held = buffer.end - buffer.raw.size
        first, last = (
            min(max(held, round(x * buffer.rate_hz)), buffer.end) for x in (start_s, end_s)
        )
        part = np.s_[:, first - held : last - held]
        filtered, raw = buffer.filtered(filters)[part], buffer.raw.view()[part]
        judged = buffer.flags.view()[part] if buffer.flags else None
        names, is_eeg = self.montage.leads[rows], self._is_eeg[rows]
        common = self._common(filtered, judged)
        samples = np.zeros((len(names), last - first), np.float32)
        for row, (plus, minus) in enumerate(self._leads[rows]):
            # A filter that suits the EEG would flatten a breath, and distort a trigger.
            source = filtered if is_eeg[row] or is_ecg(names[row]) else raw
            if plus is not None:
                samples[row] = source[plus]
            if minus is not None:
                samples[row] -= source[minus]
            elif is_eeg[row]:
                samples[row] -= common
        flags = None
        if judged is not None:
            by_lead = (judged[own].max(axis=0, initial=0) for own in self._flagged_by[rows])
            flags = np.array(list(by_lead), np.uint8).reshape(samples.shape)
        return EegPage(names, first, samples, is_eeg, flags)

    def _common(self, filtered: NDArray[Any], flags: QualityFlags | None) -> NDArray[Any] | float:
        """An electrode that is off anywhere on the page stays out of its average."""
        members = self._reference
        if self._is_average and flags is not None:
            is_off = flags.max(axis=1, initial=0) >= FIRST_FAULT
            good = [r for r in members if (at := self._judged[r]) is None or not is_off[at]]
            members = good if len(good) > 1 else members
        if not members:
            return 0.0
        chosen = filtered[members]
        present = ~np.isnan(chosen)
        with np.errstate(invalid="ignore"):
            return np.asarray(chosen.sum(axis=0, where=present) / present.sum(axis=0))


def _rows(lead: Lead) -> list[int]:
    return [row for row in lead if row is not None]


def _sites(lead: str) -> frozenset[str]:
    return frozenset(electrode_key(lead).split("-"))
