"""From a source's channels to the leads that the user asked for, in microvolts."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from processors.electrodes import clean_name, electrode_key
from processors.errors import InputError
from processors.records import Block, Chunk, Floats, SourceInfo

# An amplifier writes zeros for the electrode that it measures against. It is one of these.
_USUAL_REFERENCES = {electrode_key(name) for name in "Cz Fz FCz CPz Pz A1 A2 M1 M2".split()}  # noqa: SIM905


@dataclass(frozen=True)
class _Lead:
    """The rows to add and to subtract; None where there is no such row."""

    plus: int | None
    minus: int | None = None


class Montage:
    def __init__(
        self, source: SourceInfo, channels: Sequence[str] | None, reference: Sequence[str]
    ) -> None:
        """`reference` is empty for as recorded, `["average"]`, or the electrodes to average."""
        self._source = source
        self._rows = {electrode_key(c.name): row for row, c in enumerate(source.channels)}
        eeg = [row for row, channel in enumerate(source.channels) if not channel.left_out]
        if not eeg and not channels:
            found = ", ".join(f"{c.name} ({c.left_out})" for c in source.channels[:12])
            raise InputError(
                f"{source.name} has no EEG channel, only: {found}. "
                "To use one anyway, name it in signal.channels."
            )
        self.channels = tuple(channels or (source.channels[row].name for row in eeg))
        leads = [self._lead(name) for name in channels] if channels else [_Lead(r) for r in eeg]
        averaged = [name.casefold() for name in reference] == ["average"]
        if averaged and len(eeg) < 2:
            raise InputError(f"an average reference needs several channels; {source.name} has one.")
        self._reference = eeg if averaged else [self._row(name) for name in reference]

        # Two rows follow the source's own: zeros, and the new reference.
        zeros = len(source.channels)
        common = zeros + 1 if self._reference else zeros
        self._plus = np.array([zeros if lead.plus is None else lead.plus for lead in leads])
        self._minus = np.array([common if lead.minus is None else lead.minus for lead in leads])
        self._to_uv = np.array([[channel.to_uv] for channel in source.channels])
        self._may_be_zero = np.array(
            [[electrode_key(c.name) in _USUAL_REFERENCES] for c in source.channels] + [[False]] * 2
        )
        self.rows = {row for lead in leads for row in (lead.plus, lead.minus) if row is not None}
        self.unit_assumed = any(source.channels[row].unit_assumed for row in self.rows)
        self._derived = bool(self._reference) or any(lead.minus is not None for lead in leads)
        self._last_rows = np.full((zeros + 2, 1), np.nan)
        self._last_leads = np.full((len(leads), 1), np.nan)

    def push(self, chunk: Chunk) -> Block:
        """The chunk must hold samples."""
        rows = np.zeros((len(self._to_uv) + 2, chunk.samples.shape[1]))
        with np.errstate(invalid="ignore", over="ignore"):
            np.multiply(chunk.samples, self._to_uv, out=rows[:-2])
        rows[np.abs(rows) > 1e15] = np.nan  # no voltage; its powers would overflow later
        leads = rows[self._plus]
        if self._reference:
            rows[-1] = _mean_of_present(rows[self._reference])
        if self._derived:
            leads -= rows[self._minus]
        stuck = leads == np.hstack([self._last_leads, leads[:, :-1]])
        self._last_leads = leads[:, -1:]
        if self._derived:
            # A difference keeps moving when one of its electrodes has died.
            dead = rows == np.hstack([self._last_rows, rows[:, :-1]])
            self._last_rows = rows[:, -1:]
            dead &= ~(self._may_be_zero & (rows == 0))
            dead[-2:] = False
            stuck |= dead[self._plus] | dead[self._minus]
        return Block(chunk.start, leads, stuck)

    def _lead(self, name: str) -> _Lead:
        if (row := self._find(name)) is not None:
            return _Lead(row)
        for cut in (i for i, letter in enumerate(name) if letter == "-"):
            first, second = name[:cut].strip(), name[cut + 1 :].strip()
            if (row := self._find(f"{second}-{first}")) is not None:
                return _Lead(None, row)
            # Both electrodes as they are, or both recorded against a third.
            thirds = [f"-{c.name.split('-')[-1]}" for c in self._source.channels if "-" in c.name]
            for third in ["", *thirds]:
                plus, minus = self._find(first + third), self._find(second + third)
                if plus is not None and minus is not None:
                    return _Lead(plus, minus)
        absent = [part for part in name.split("-") if self._find(part) is None]
        raise self._missing(absent[0] if len(absent) == 1 else name)

    def _find(self, name: str) -> int | None:
        return self._rows.get(electrode_key(clean_name(name)))

    def _row(self, name: str) -> int:
        if (row := self._find(name)) is None:
            raise self._missing(name)
        return row

    def _missing(self, name: str) -> InputError:
        source = self._source
        for channel in source.unread:
            if electrode_key(channel.name) == electrode_key(name):
                return InputError(f"channel {name} of {source.name} is unread: {channel.left_out}.")
        return InputError(
            f"{source.name} has no channel {name}. It has "
            f"{', '.join(channel.name for channel in source.eeg or source.channels)}. "
            "Choose from these with --channels, or in the config's `signal`."
        )


def _mean_of_present(rows: Floats) -> Floats:
    present = ~np.isnan(rows)
    # cumsum adds in one order whatever the shape; sum does not, and chunk size would show.
    total = np.where(present, rows, 0.0).cumsum(axis=0)[-1]
    with np.errstate(invalid="ignore"):
        return np.asarray(total / present.sum(axis=0))
