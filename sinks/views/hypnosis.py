"""What the hypnosis screen shows of similarity, band powers and phases."""

import math
from dataclasses import dataclass

import numpy as np

from processors.records import OK, Floats
from processors.similarity.pairs import pair_key
from processors.similarity.processor import SimilaritySettings
from processors.similarity.sets import MAIN_SET
from processors.spectral.bands import BandsSettings
from sinks.views import colours, wording
from sinks.views.colours import Words
from sinks.views.findings import against
from sinks.views.general import Curve
from sinks.views.session import SessionHistory

SET_NAMES = {
    "f1": "energy, entropy",
    "f2": "entropy, Higuchi",
    "f3": "f2 and low bands",
    "f4": "f2 and high bands",
    "f5": "f2 and all bands",
    "f6": "low bands",
    "f7": "high bands",
}
USUAL_PAIRS = (("C3~C4", 0), ("F8~T6", -1))
"""The pairs whose trends are shown at first, each with the place of the pair that stands in."""
BAND_COLOURS = {"theta": colours.SERIES[3], "alpha": colours.SERIES[5]}
_SPAN_STEP_S = 60


@dataclass(frozen=True)
class NamedCurve:
    """A curve, and its present value with its name."""

    curve: Curve
    value: Words


class SimilarityView:
    """The similarity of pairs of channels: on the head, and over time."""

    def __init__(self, session: SessionHistory) -> None:
        self._session = session
        processors = session.monitor.processors.items()
        found = {n: s.window_s for n, s in processors if isinstance(s, SimilaritySettings)}
        self.windows_s = dict(sorted(found.items(), key=lambda entry: -entry[1])[:2])
        """By processor. The first is the measure itself; a second, shorter one is provisional."""
        self.processor = next(iter(self.windows_s), "")
        """The processor that is shown on the head."""
        self.feature = MAIN_SET
        for name in self.windows_s:
            session.keep_trend(name, list(SET_NAMES))

    def head(self) -> tuple[dict[str, float | None], bool, Words]:
        """Return each pair's value, whether the values are current, and what they rest on."""
        session = self._session
        main, main_s = next(iter(self.windows_s.items()))
        wanted = (name for name in (self.processor, *self.windows_s) if name in session.latest)
        reading = session.latest.get(next(wanted, ""))
        due = ""
        if not (main in session.latest or session.reviewing):
            due = f" · full window in {max(0, main_s - session.now_s):.0f} s"
        if reading is None:
            text = "No reading then" if session.reviewing else f"Collecting{due}"
            return dict.fromkeys(session.pairs), False, Words(text, colours.MUTED)
        is_current = session.current(reading.processor) is not None
        found = {pair: own.values.get(self.feature) for pair, own in reading.channels.items()}
        values = {pair: x if isinstance(x, float) else None for pair, x in found.items()}
        faults = {c.quality for pair, c in reading.channels.items() if values[pair] is None} - {OK}
        notes = list(map(wording.reason, sorted(faults))) if is_current else ["not live"]
        length_s = reading.end_s - reading.start_s
        if reading.processor == main and length_s > main_s - 1e-6:
            text = f"{length_s:g} s to {wording.clock(reading.end_s)}"
            return values, is_current, Words(wording.dotted(text, *notes), colours.MUTED)
        text = f"PROVISIONAL: last {length_s:g} s{due}"
        return values, is_current, Words(wording.dotted(text, *notes), colours.ACCENT)

    def usual_pair(self, wanted: str, fallback: int) -> str:
        """Return the `wanted` pair as the session spells it, or else the pair at `fallback`."""
        pairs = self._session.pairs
        same = (pair for pair in pairs if pair_key(pair) == pair_key(wanted))
        return next(same, pairs[fallback] if pairs else "")

    def trend(self, pair: str) -> tuple[list[NamedCurve], str]:
        """Return a pair's curve for each processor, and their caption."""
        session = self._session
        curves: list[NamedCurve] = []
        reasons = []
        for name, colour in zip(self.windows_s, (colours.TEXT, colours.SERIES[1]), strict=False):
            latest = session.latest_of(name, pair)
            curve = Curve.of(session, latest, (name, self.feature), session_span_s(session), colour)
            value = latest.value(self.feature)
            number = f"{value:.2f}" if isinstance(value, float) else wording.UNKNOWN
            title = "provisional" if curves else f"{self.windows_s[name]:g} s"
            curves.append(NamedCurve(curve, Words(f"{title}: {number}", curve.colour)))
            reasons.append(latest.reason if latest.reading else "")
        return curves, wording.dotted(f"similarity in {self.feature}", *dict.fromkeys(reasons))


class BandChanges:
    """Theta and alpha of one channel, in decibels against the baseline phase."""

    def __init__(self, session: SessionHistory) -> None:
        self._session = session
        found = session.monitor.find(BandsSettings)
        self.bands = [band for band in BAND_COLOURS if found and band in found[1].bands]
        if found:
            session.keep_trend(found[0], self.bands)

    def trend(self, channel: str) -> tuple[list[NamedCurve], str]:
        """Return each band's curve, and their caption."""
        session = self._session
        latest = session.latest_of(session.bands_name, channel)
        levels_db = {band: session.baseline_db(channel, band) for band in self.bands}
        curves = []
        for band, level_db in levels_db.items():
            source = session.bands_name, band
            *parts, colour = Curve.of(
                session, latest, source, session_span_s(session), BAND_COLOURS[band]
            )
            trusted, doubtful = ((x, _decibels(powers) - level_db) for x, powers in parts)
            power = latest.value(band)
            now_db = float(_decibels(np.array(power or math.nan, float))) - level_db
            number = f"{now_db:+.1f} dB" if math.isfinite(now_db) else wording.UNKNOWN
            curves.append(
                NamedCurve(Curve(trusted, doubtful, colour), Words(f"{band} {number}", colour))
            )
        has_baseline = any(map(math.isfinite, levels_db.values()))
        state = self._against() if has_baseline else "no baseline yet"
        return curves, wording.dotted(channel, latest.reason or state)

    def _against(self) -> str:
        session = self._session
        what = against(session.baseline)
        is_growing = session.end_s < session.baseline.end_s and not session.reviewing
        return f"against {what} so far" if is_growing else f"against {what}"


def session_span_s(session: SessionHistory) -> tuple[float, float]:
    """Return the start and end of the time axis that a session's trends share."""
    end_s = _SPAN_STEP_S * (session.end_s // _SPAN_STEP_S + 1)
    if session.reviewing:
        return 0.0, end_s
    return max(0.0, end_s - max(session.store.span_s, 2 * _SPAN_STEP_S)), end_s


def _decibels(powers: Floats) -> Floats:
    return 10 * np.log10(np.where(powers > 0, powers, np.nan))
