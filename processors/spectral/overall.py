"""One verdict for the head, from the band powers of all its channels.

Changes are averaged over one window's length. Two thirds of a change in all channels alike are not
counted, since that is common at rest. Nor is about a third of a change in all bands that is largest
in the slowest, since a worsening contact has that shape. No channel counts for more than 1.8 times
`overall_limit`, so the distance never passes that.
"""

from collections import deque
from collections.abc import Sequence

import numpy as np

from processors.display import Display, Feature, Label, Lane
from processors.records import CATEGORY, Floats, Value
from processors.spectral.medians import row_medians
from processors.spectral.regions import Regions

UNITS = {
    "changed": "",
    "verdict": CATEGORY,
    "distance": "",
    "band": CATEGORY,
    "change_db": "dB",
    "region": CATEGORY,
    "channels_share": "",
}
DISPLAY = Display(
    "Change over the whole head",
    {
        "verdict": Feature("verdict", (Label("same"), Label("changed"))),
        "distance": Feature("distance from the baseline, in its own standard deviations"),
    },
    (Lane("labels", "verdict"), Lane("line", "distance")),
)
LEAST_CHANNELS = 0.5
"""The share of the channels that must be judged."""

_BANDS = {
    "delta": (1, 4),
    "theta": (4, 8),
    "alpha": (8, 13),
    "low beta": (13, 20),
    "high beta": (20, 30),
}
_DRIFT_DB2 = 0.2
"""Added to each variance, since a steady minute understates how far rest wanders."""
_COMMON_DISCOUNT = 2 / 3
"""This share of a band's change in all channels alike is not counted: at rest, that is common."""
_CONTACT_DISCOUNT = 0.35
"""Nor is this share of a change in all bands that is larger the slower they are. A worsening
contact, sweat and small movements have that shape."""
_RESTING_SPREAD = 0.935
"""Scales what the discounts leave, so that a limit of 1.25 flags about one window in 25 at rest."""
_MOST_LIMITS = 1.8
"""No channel counts for more than this many times the limit, so one bad one decides nothing."""
_USUALLY_USED = 0.85
_USUAL_EPOCHS, _USUAL_CHANNELS = 6, 19


class Overall:
    """Measures how far the head's spectra are from their baseline.

    The distance is the root mean square, over channels and bands, of the change in standard
    deviations. Changes are averaged over the windows that ended within one window's length.
    """

    def __init__(self, channels: Sequence[str], freqs_hz: Floats, limit: float) -> None:
        bands = {
            name: (freqs_hz >= low) & (freqs_hz < high) for name, (low, high) in _BANDS.items()
        }
        bands = {name: bins for name, bins in bands.items() if bins.any()} or {
            "power": freqs_hz > 0
        }
        self._bands, self._members = list(bands), np.array(list(bands.values()), float).T
        self._limit = limit
        slowness = np.arange(len(bands), 0, -1.0)
        self._contact_shape = np.outer(slowness, slowness) / (slowness @ slowness)
        self._regions = Regions(channels)
        self._recent: deque[tuple[float, Floats]] = deque()
        self._spectra: Floats | None = None

    def learn(self, spectra: Floats) -> None:
        """Take the baseline's `spectra`: channels by three or more epochs by bins."""
        if self._spectra is not None and np.array_equal(spectra, self._spectra, equal_nan=True):
            return
        self._spectra, epochs = spectra.copy(), spectra.shape[1]
        self._recent.clear()
        powers_db = 10 * np.log10(spectra @ self._members)
        self._centre = np.sort(powers_db, axis=1)[:, 1:-1].mean(axis=1)
        change_db = self._without_contact(powers_db - self._centre[:, None])
        own = (change_db - _COMMON_DISCOUNT * np.nanmedian(change_db, axis=0)).var(axis=1, ddof=1)
        # A few epochs give one channel's variance only roughly, so the others have a say.
        variance = (own + np.nanmedian(own, axis=0)) / 2 + _DRIFT_DB2
        self._sd = np.sqrt(variance * max(1.0, _USUAL_EPOCHS / epochs))

    def judge(self, density: Floats, used: float, start_s: float, end_s: float) -> dict[str, Value]:
        """`density` is channels by bins, and NaN for a channel that is not judged.

        `used` is the share of their samples that the others rest on.
        """
        now = 10 * np.log10(density @ self._members) - self._centre
        judged = ~np.isnan(now[:, 0])
        self._recent.append((end_s, now))
        while self._recent[0][0] < start_s - 1e-6:
            self._recent.popleft()
        recent = np.array([past for _, past in self._recent])[:, judged]
        known = ~np.isnan(recent)
        change_db, sd = np.where(known, recent, 0).sum(axis=0) / known.sum(axis=0), self._sd[judged]
        distance = self._distance(change_db, sd, used)
        changed = distance > self._limit
        values: dict[str, Value] = {
            "changed": float(changed),
            "verdict": "changed" if changed else "same",
            "distance": distance,
        }
        band = int(((change_db / sd) ** 2).sum(axis=0).argmax())
        by_row = dict(
            zip(np.flatnonzero(judged).tolist(), change_db[:, band].tolist(), strict=True)
        )
        region, size_db = self._regions.where(by_row)
        return values | {"band": self._bands[band], "change_db": size_db, "region": region}

    def _without_contact(self, change_db: Floats) -> Floats:
        """Discount the shape that a change of contact has. The last axis is the bands."""
        contact_db: Floats = change_db @ self._contact_shape
        return change_db - _CONTACT_DISCOUNT * contact_db

    def _distance(self, change_db: Floats, sd: Floats, used: float) -> float:
        counted_db = self._without_contact(change_db)
        counted_db -= _COMMON_DISCOUNT * row_medians(counted_db.T).T
        squares = ((counted_db / (_RESTING_SPREAD * sd)) ** 2).mean(axis=1)
        squares *= min(1.0, used / _USUALLY_USED)  # fewer samples scatter more
        squares = np.minimum(squares, (_MOST_LIMITS * self._limit) ** 2)
        # Fewer channels average less chance away.
        chance = 1 + 0.33 * max(0.0, len(squares) ** -0.5 - _USUAL_CHANNELS**-0.5)
        return float(np.sqrt(squares.mean()) / chance)
