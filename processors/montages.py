"""Leads as differences of recorded channels, and the montages in which EEG is read."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from processors.electrodes import EARS, clean_name, electrode_key, is_electrode, is_pair
from processors.records import Channel, Floats, Mask

_SCREENED = (
    *("C3 T3", "C4 T4", "Fp1 F3 C3 P3 O1", "Fp2 F4 C4 P4 O2"),
    *("Fp1 F7 T3 T5 O1", "Fp2 F8 T4 T6 O2", "Fz Cz Pz"),
)
_SMALL_CAP, _SCREENED_ON_A_SMALL_CAP = 12, ("C3 Cz C4", "P3 P4")
LONGITUDINAL = (
    *("Fp1 F7 T3 T5 O1", "Fp2 F8 T4 T6 O2", "Fp1 F3 C3 P3 O1", "Fp2 F4 C4 P4 O2", "Fz Cz Pz"),
)
NEWBORN = ("Fp1 T3 O1", "Fp2 T4 O2", "Fp1 C3 O1", "Fp2 C4 O2", "T3 C3 Cz C4 T4", "Fz Cz Pz")
"""The reduced montage for a small head."""


class Lead(NamedTuple):
    """The rows to add and to subtract; None where there is no such row."""

    plus: int | None
    minus: int | None = None


class Derivation:
    """Makes leads from recorded channels, for the analysis and for a page of EEG alike."""

    def __init__(self, leads: Sequence[Lead], referred: Sequence[bool]) -> None:
        """`referred` says which of the leads that are single channels take a new reference."""
        self.plus = np.array([-1 if lead.plus is None else lead.plus for lead in leads], int)
        self.minus = np.array([-1 if lead.minus is None else lead.minus for lead in leads], int)
        self.is_single: Mask = self.minus == -1
        self.referred: Mask = self.is_single & np.array(referred, bool)
        self._has_pairs = not self.is_single.all()

    def derive(self, samples: Floats, reference: Floats | None) -> Floats:
        """Return leads by samples.

        Args:
            samples: The recorded channels by samples, followed by one row of zeros.
            reference: The electrodes whose mean is the new reference, NaN where one is left out.
        """
        leads: Floats = samples[self.plus]
        if self._has_pairs:
            leads -= samples[self.minus]
        if reference is not None:
            present = ~np.isnan(reference)
            # cumsum adds in one order whatever the shape; sum does not, and chunk size would show.
            total = np.where(present, reference, 0.0).cumsum(axis=0)[-1]
            with np.errstate(invalid="ignore"):
                leads[self.referred] -= total / present.sum(axis=0)
        return leads


class Recorded:
    """The channels that were recorded, and the leads that can be made of them."""

    @classmethod
    def of(cls, channels: Sequence[Channel]) -> "Recorded":
        # The label of a channel that the user has renamed would ask for the wrong electrode.
        labels = [
            "" if is_electrode(c.label) and is_electrode(c.name) else c.label for c in channels
        ]
        return cls([channel.name for channel in channels], labels)

    def __init__(self, names: Sequence[str], labels: Sequence[str] = ()) -> None:
        """A channel can also be asked for by its label, or by its site if it is referential."""
        self._rows = _referential(names)
        self._rows |= {electrode_key(x): row for row, x in reversed(list(enumerate(labels))) if x}
        self._rows |= {electrode_key(name): row for row, name in enumerate(names)}
        self._by_site = _referential(names).keys() - map(electrode_key, names)
        self._thirds = list(dict.fromkeys(f"-{x.split('-')[-1]}" for x in names if "-" in x))
        self._spelling = {electrode_key(site): site for x in names for site in x.split("-")}

    def row(self, name: str) -> int | None:
        return self._rows.get(electrode_key(clean_name(name)))

    def lead(self, name: str) -> Lead | None:
        """None if these channels do not give it."""
        if (row := self.row(name)) is not None:
            return Lead(row)
        for cut in (i for i, letter in enumerate(name) if letter == "-"):
            first, second = name[:cut].strip(), name[cut + 1 :].strip()
            if (row := self.row(f"{second}-{first}")) is not None:
                return Lead(None, row)
            # Both electrodes as they are, or both recorded against a third.
            for third in ["", *self._thirds]:
                if not third and self._by_site & {electrode_key(first), electrode_key(second)}:
                    continue  # their references may differ
                plus, minus = self.row(first + third), self.row(second + third)
                if plus is not None and minus is not None:
                    return Lead(plus, minus)
        return None

    def along(self, chains: Sequence[str]) -> list[str]:
        """The leads between neighbours in each chain. An electrode that is absent is bridged."""
        leads = []
        for chain in chains:
            keys = map(electrode_key, chain.split())
            sites = [self._spelling[key] for key in keys if key in self._spelling]
            for at, site in enumerate(sites):
                pairs = (f"{site}-{other}" for other in sites[at + 1 :])
                leads += [pair for pair in pairs if self.lead(pair)][:1]
        return list(dict.fromkeys(leads))


def _referential(names: Sequence[str]) -> dict[str, int]:
    """The row of each site that is recorded against an ear, or against what all others are."""
    pairs = {row: electrode_key(name).split("-") for row, name in enumerate(names) if is_pair(name)}
    is_common = len(pairs) > 2 and len({second for _, second in pairs.values()}) == 1
    return {site: row for row, (site, other) in pairs.items() if is_common or other in EARS}


def bipolar(names: Sequence[str]) -> list[str]:
    """The neighbouring pairs that these electrodes allow, and the channels that are pairs already.

    Where there is no pair at all, the channels as they are.
    """
    own = {electrode_key(name): name for name in names if is_electrode(name)}
    chains = _SCREENED + (_SCREENED_ON_A_SMALL_CAP if len(own) < _SMALL_CAP else ())
    present = ([own[k] for k in map(electrode_key, chain.split()) if k in own] for chain in chains)
    pairs = ["-".join(pair) for chain in present for pair in pairwise(chain)]
    found: dict[frozenset[str], str] = {}
    for pair in (*filter(is_pair, names), *pairs):
        found.setdefault(frozenset(electrode_key(pair).split("-")), pair)
    return list(found.values()) or list(names)
