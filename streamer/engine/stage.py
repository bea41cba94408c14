"""The first stage: converts a source's samples to microvolts, and gives them quality flags."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from processors.check.holes import Bridge
from processors.check.judge import Judge
from processors.check.limits import CheckSettings
from processors.check_numbers import REFERENCE_S
from processors.electrodes import electrode_key
from processors.montages import Lead
from processors.quality_flags import QualityFlag, declares_bad
from processors.records import (
    Block,
    Chunk,
    Event,
    EventKind,
    Floats,
    Levels,
    Mask,
    QualityFlags,
    SourceInfo,
)

# An amplifier writes zeros for the electrode that it measures against, usually one of these.
_USUAL_REFERENCES = {electrode_key(name) for name in "Cz Fz FCz CPz Pz A1 A2 M1 M2".split()}  # noqa: SIM905


class Judged(NamedTuple):
    """Consecutive samples of every channel of the source, with the results of the signal check.

    A row of zeros follows the source's own rows, for leads that have only one electrode.
    """

    start: int
    samples: Floats
    died: Mask
    """True where a channel other than the amplifier's reference repeated its last value."""
    is_reference: Mask
    """True where a channel that is named like a reference has been silent from the start."""
    flags: QualityFlags | None
    """The quality flags of each of the stage's leads. None if nothing is judged or flagged."""
    levels: Sequence[Levels]


class CheckStage:
    """Judges each electrode and each bipolar pair once, for all the processors that use them."""

    def __init__(
        self, source: SourceInfo, check: CheckSettings | None, leads: Sequence[Lead]
    ) -> None:
        """Prepare to judge `leads`. With no `check`, flag only what the recording declares bad."""
        channels = source.channels
        rows = {row for lead in leads for row in lead if row is not None}
        if check:  # electrodes that nobody uses still show shared rhythms, and the eyes
            rows |= {row for row, channel in enumerate(channels) if not channel.left_out}
        self._electrodes = np.array(sorted(rows))
        pairs = [pair for pair in dict.fromkeys(leads) if None not in pair]
        self._leads = [*map(Lead, sorted(rows)), *pairs]
        self._plus, self._minus = np.array(pairs, int).reshape(-1, 2).T
        self._ends = np.searchsorted(self._electrodes, [self._plus, self._minus])
        members = [[channels[row] for row in lead if row is not None] for lead in self._leads]
        names = ["-".join(channel.name for channel in own) for own in members]
        self._bad = np.array([any(channel.bad for channel in own) for own in members])
        self._sites = [
            {electrode_key(x) for c in own for x in (name, c.name, *c.name.split("-"))}
            for name, own in zip(names, members, strict=True)
        ]
        self._rate_hz = source.rate_hz
        self._to_uv = np.array([[channel.to_uv] for channel in channels])
        self._only_zeros = np.array(
            [[electrode_key(c.name) in _USUAL_REFERENCES] for c in channels] + [[False]]
        )
        self._named_as_reference = self._only_zeros[self._electrodes]
        self._began_low: Mask = np.zeros_like(self._named_as_reference)
        self._first: int | None = None
        self._last = np.full((len(channels) + 1, 1), np.nan)
        self._declared: list[tuple[int, int, Mask]] = []
        self._judge = None
        self._bridge = None
        if check:
            self._judge = Judge(check, names, source.rate_hz)
            mains_hz = check.mains_lines_hz(source.rate_hz)
            self._bridge = Bridge(len(channels), mains_hz, source.rate_hz)

    @property
    def is_checking(self) -> bool:
        return self._judge is not None

    def row_of(self, lead: Lead) -> int:
        """Return the row of the flags and levels that belongs to a lead."""
        if lead.plus is None:
            lead = Lead(lead.minus)  # a recorded channel, turned over
        return self._leads.index(lead)

    def hear(self, events: Sequence[Event]) -> None:
        """Remember the stretches that the recording's markers declare bad."""
        for event in events:
            length_s = event.data.get("duration_s")
            if event.kind == EventKind.MARKER and length_s and declares_bad(event.text):
                rows = np.ones(len(self._sites), bool)
                # eegmon's own exports name the channel, as in `BAD_missing C3`.
                if event.text.startswith(("BAD_missing ", "BAD_channel ")):
                    named = electrode_key(event.text.partition(" ")[2])
                    rows = np.array([named in sites for sites in self._sites])
                start = round(event.time_s * self._rate_hz)
                end = round((event.time_s + length_s) * self._rate_hz)
                self._declared.append((start, end, rows))

    def push(self, chunk: Chunk) -> Judged:
        """Convert and judge a chunk, which must hold samples.

        After a short hole, the result starts with the hole.
        """
        with np.errstate(invalid="ignore", over="ignore"):
            samples = np.multiply(chunk.samples, self._to_uv, dtype=float)
        samples[np.abs(samples) > 1e15] = np.nan  # no voltage; its powers would overflow later
        start = chunk.start
        lost = None
        if self._bridge:
            start, samples, lost = self._bridge.push(start, samples)
        samples = np.concatenate([samples, np.zeros((1, samples.shape[1]))])
        dead = samples == np.concatenate([self._last, samples[:, :-1]], axis=1)
        dead[-1] = False
        self._last = samples[:, -1:]
        is_reference = np.zeros_like(dead)
        if self._only_zeros.any():
            is_reference = self._only_zeros & ~np.logical_or.accumulate(abs(samples) > 0, axis=1)
            self._only_zeros = is_reference[:, -1:].copy()
        judged = Judged(start, samples, dead & ~is_reference, is_reference, None, ())
        if lost is not None:
            judged = self._checked(judged, dead, lost)
        return self._with_declared(judged)

    def _checked(self, judged: Judged, dead: Mask, lost: Mask) -> Judged:
        assert self._judge
        rows = self._electrodes
        plus = self._plus
        minus = self._minus
        x = judged.samples
        samples = np.concatenate([x[rows], x[plus] - x[minus]])
        # A difference keeps moving when one of its electrodes has died.
        stuck = np.concatenate([dead[rows], judged.died[plus] | judged.died[minus]])
        flags, levels = self._judge.push(Block(judged.start, samples, stuck))
        # When both electrodes look loose it may be the reference, which the pair does not use.
        if (loose := flags == QualityFlag.LOOSE.value).any():
            first, second = loose[self._ends]
            pairs = flags[len(rows) :]
            np.maximum(pairs, (first != second) * np.uint8(QualityFlag.LOOSE), out=pairs)
        if lost.any():
            holes = np.vstack([lost[rows], lost[plus] | lost[minus]])
            np.maximum(flags, holes * np.uint8(QualityFlag.LOST), out=flags)
        judged.is_reference[rows] |= self._quiet_references(judged.start, flags[: len(rows)])
        return judged._replace(flags=flags, levels=levels)

    def _quiet_references(self, start: int, flags: QualityFlags) -> Mask:
        """Return where an electrode named like a reference has had a low signal since early on.

        Some amplifiers write the noise of their last bits for the reference, and not zeros.
        """
        if self._first is None:
            self._first = start
        early = self._first + round(REFERENCE_S * self._rate_hz) - start
        if early <= 0:
            return self._began_low
        is_low = (flags == QualityFlag.LOW_SIGNAL) & self._named_as_reference
        is_low[:, early:] = False
        began_low: Mask = self._began_low | np.logical_or.accumulate(is_low, axis=1)
        self._began_low = began_low[:, -1:]
        return began_low

    def _with_declared(self, judged: Judged) -> Judged:
        """Add the `DECLARED` flag to the channels and stretches that the recording declares bad."""
        flags = judged.flags
        self._declared = [stretch for stretch in self._declared if stretch[1] > judged.start]
        if not (self._declared or self._bad.any()):
            return judged
        if flags is None:
            flags = np.zeros((len(self._leads), judged.samples.shape[1]), np.uint8)
        flags[self._bad] = QualityFlag.DECLARED
        for start, end, rows in self._declared:
            part = flags[:, max(0, start - judged.start) : max(0, end - judged.start)]
            part[rows] = np.maximum(part[rows], QualityFlag.DECLARED)
        return judged._replace(flags=flags)
