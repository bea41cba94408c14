"""From the judged channels of a source to the leads that the user asked for."""

from collections.abc import Sequence
from itertools import compress

import numpy as np

from processors.electrodes import is_ecg
from processors.montages import Derivation, Lead
from processors.quality_flags import QualityFlag
from processors.records import Block, Floats, Levels, QualityFlags, SourceInfo
from streamer.config.schema import SignalSettings
from streamer.engine.average import AverageMembers
from streamer.engine.stage import CheckStage, Judged
from streamer.engine.wiring import Wiring

_IS_SILENT = np.array([flag in (QualityFlag.FLAT, QualityFlag.LOW_SIGNAL) for flag in QualityFlag])


class Montage:
    """Makes the leads of a wiring from the judged samples, and gives each lead its flags."""

    def __init__(self, wiring: Wiring, stage: CheckStage, electrodes: Sequence[int] = ()) -> None:
        """`electrodes` are rows of the source, which follow the leads as they were recorded."""
        recorded = wiring.source.channels
        self.stage = stage
        self.channels = wiring.channels
        self.electrodes = tuple(recorded[row].name for row in electrodes)
        self.unit_assumed = any(recorded[row].unit_assumed for row in wiring.rows)
        self._reference = wiring.reference
        leads = [*wiring.leads, *map(Lead, electrodes)]

        is_own = np.arange(len(leads)) < len(wiring.leads)
        self._derivation = Derivation(leads, (is_own & bool(wiring.reference)).tolist())
        self._plus = self._derivation.plus
        self._minus = self._derivation.minus
        self._referred = self._derivation.referred
        is_single = self._derivation.is_single
        self._derived = bool(wiring.reference) or not is_single.all()
        self._last_leads = np.full((len(leads), 1), np.nan)

        self._judged_as = np.array(list(map(stage.row_of, leads)))
        self._reference_judged_as = [stage.row_of(Lead(row)) for row in wiring.reference]
        # The amplifier's own reference is flat only to whoever takes it as a lead by itself.
        self._spares_reference = (is_single & (self._derived | ~is_own))[:, None]
        self._spares_any = bool(self._spares_reference.any())
        names = self.channels + self.electrodes
        self._ecg_rows = [row for row, name in enumerate(names) if is_ecg(name)]
        is_bad = np.array([channel.bad for channel in recorded] + [False])
        has_bad_reference = self._referred & is_bad[wiring.reference].any()
        lead_is_bad = is_bad[self._plus] | is_bad[self._minus] | has_bad_reference
        self.bad = tuple(compress(self.channels, lead_is_bad))
        self._members = None
        if wiring.averaged:
            self._members = AverageMembers(len(wiring.reference), wiring.source.rate_hz)

    @classmethod
    def alone(cls, settings: SignalSettings, source: SourceInfo) -> "Montage":
        """A montage with a check stage of its own, for use outside an engine."""
        wiring = Wiring.of(settings, source)
        return cls(wiring, CheckStage(source, settings.check, wiring.needs))

    def push(self, judged: Judged) -> Block:
        flags = None if judged.flags is None else judged.flags[self._judged_as]
        if flags is not None and self._spares_any and judged.is_reference.any():
            is_spared = judged.is_reference[self._plus] & self._spares_reference
            flags[is_spared & _IS_SILENT[flags]] = QualityFlag.GOOD.value
        reference = self._reference_samples(judged, flags) if self._reference else None
        leads = self._derivation.derive(judged.samples, reference)
        if flags is not None and self._ecg_rows:
            flags[self._ecg_rows] = QualityFlag.GOOD.value  # the limits are for EEG
        stuck = leads == np.concatenate([self._last_leads, leads[:, :-1]], axis=1)
        self._last_leads = leads[:, -1:]
        if self._derived:
            # A difference keeps moving when one of its electrodes has died.
            stuck |= judged.died[self._plus] | judged.died[self._minus]
        levels = [
            Levels(second, eeg_uv[self._judged_as], mains_uv[self._judged_as])
            for second, eeg_uv, mains_uv in judged.levels
        ]
        return Block(judged.start, leads, stuck, flags, levels)

    def _reference_samples(self, judged: Judged, flags: QualityFlags | None) -> Floats:
        """Return the electrodes of the new reference, and add their flags to the leads' `flags`."""
        electrodes = judged.samples[self._reference]
        if judged.flags is not None and flags is not None:
            shared = judged.flags[self._reference_judged_as]
            shared[judged.is_reference[self._reference] & (shared == QualityFlag.FLAT)] = (
                QualityFlag.GOOD
            )
            if self._members:
                left_out, shared = self._members.push(shared)
                electrodes[left_out] = np.nan
            flags[self._referred] = np.maximum(flags[self._referred], shared.max(axis=0))
        return electrodes
