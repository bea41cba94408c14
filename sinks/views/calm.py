"""The session's calm view: a few large words, and one trend for the whole head."""

import math
from typing import NamedTuple

import numpy as np

from processors.records import EventKind, Floats, same_text
from processors.spectral.homogeneity import HomogeneitySettings
from processors.spectral.phase_change import LEAST_BASELINE_S
from sinks.views import colours, wording
from sinks.views.colours import Words
from sinks.views.electrodes import checked_quality, electrode_map
from sinks.views.findings import SHOWN_BANDS, Finding, against, findings_of, head_trend
from sinks.views.general import Curve
from sinks.views.hypnosis import BAND_COLOURS, NamedCurve
from sinks.views.phase_plan import PhasePlan, phase_at
from sinks.views.session import SessionHistory
from sinks.views.verdict import verdict_card

EYES = "Take the baseline with the eyes as they will be in the session."
_LASTING_S = 5.0  # a fault that is shorter than this gets no tone


class Card(NamedTuple):
    """A few large words, and a sentence under them."""

    headline: Words
    sentence: str


class CalmView:
    def __init__(self, session: SessionHistory, plan: PhasePlan) -> None:
        self._session = session
        self._plan = plan
        self._quality = checked_quality(session.monitor)
        self._homogeneity = session.monitor.name_of(HomogeneitySettings)
        self._well_at = session.clock()
        self._trend: tuple[object, Floats, Floats] | None = None
        self._findings: tuple[object, list[Finding]] = (None, [])

    def electrodes(self) -> Card:
        if not self._quality:
            return Card(Words("Not checked", colours.MUTED), "This monitor has no signal check.")
        if self._is_signal_lost:
            return Card(Words("No signal", colours.ALARM_MEDIUM), "Check the headband or board.")
        found = electrode_map(self._session, self._quality)
        # Advice on each passing blink would keep the words moving.
        return Card(found.summary, found.advice.partition("\n")[0] if found.faulty else "")

    def phase(self) -> Card:
        session = self._session
        present = phase_at(session.phases, session.now_s if session.reviewing else math.inf)
        headline = Words("No phase", colours.MUTED)
        if present:
            lasted = wording.clock(max(0.0, session.now_s - present.start_s)).removeprefix("0:")
            headline = Words(f"{wording.capitalised(wording.printable(present.text))}  {lasted}")
        if session.reviewing:
            return Card(headline, "Click on the trend to go to a moment.")
        upcoming = self._plan.upcoming
        following = f"Page Down begins: {upcoming}." if upcoming else "This is the last phase."
        is_baseline = same_text(present.text if present else upcoming, session.rule.phase)
        return Card(headline, f"{EYES} {following}" if is_baseline else following)

    def verdict(self) -> Card:
        if not self._homogeneity:
            return Card(Words("No verdict", colours.MUTED), "This monitor computes none.")
        if self._session.lacks_baseline:
            remedy = "Press Baseline to take it now."
            if self._session.reviewing:
                remedy = "Add or move phases to give it more."
            why = f"It has under {LEAST_BASELINE_S:g} s of usable EEG."
            return Card(Words("No baseline", colours.ACCENT), f"{why} {remedy}")
        card = verdict_card(self._session, self._homogeneity, next(iter(self._channels), ""))
        # From across the room, a grey "Same" would pass for the present one.
        is_stale = card.verdict.colour == colours.STALE
        return Card(Words("Unknown", colours.MUTED) if is_stale else card.verdict, card.meaning)

    def trend(self) -> tuple[list[NamedCurve], str]:
        """Return theta and alpha against the baseline, and their caption."""
        session = self._session
        if self._trend is None or self._trend[0] != session.news:
            self._trend = (session.news, *head_trend(session.bands.levels, session.baseline))
        _, times_s, values_db = self._trend
        if session.lacks_baseline:
            values_db = np.full_like(values_db, np.nan)
        is_current = session.current(session.bands_name) is not None
        at = np.searchsorted(times_s, session.now_s, "right") - 1
        curves = []
        for band, values in zip(SHOWN_BANDS, values_db.T, strict=True):
            now_db = values[at] if is_current and at >= 0 else math.nan
            number = f"{now_db:+.0f} dB" if math.isfinite(now_db) else wording.UNKNOWN
            colour = BAND_COLOURS[band] if session.live else colours.STALE
            curve = Curve((times_s, values), (np.zeros(0), np.zeros(0)), colour)
            curves.append(
                NamedCurve(curve, Words(f"{band} {number.replace('-0 ', '+0 ')}", colour))
            )
        caption = f"all electrodes, against {against(session.baseline)}. +3 dB is twice the power"
        return curves, caption

    def notes(self) -> list[tuple[float, str]]:
        """Return the time and text of each note, the oldest first."""
        notes = self._session.log.between(0, math.inf, [EventKind.NOTE])
        return sorted((note.time_s, wording.printable(note.text)) for note in notes)

    def findings(self) -> list[Finding]:
        """Return what each phase shows, as the report says it."""
        session = self._session
        if self._findings[0] != session.news:
            found = findings_of(session.phases, session.bands.levels, session.rule)
            self._findings = (session.news, found)
        return self._findings[1]

    def needs_a_hand(self) -> bool:
        """Whether the signal or an electrode has been lost for some seconds. Call it often."""
        session = self._session
        is_faulty = self._quality and electrode_map(session, self._quality).faulty
        if not (self._is_signal_lost or is_faulty):
            self._well_at = session.clock()
        return session.clock() - self._well_at > _LASTING_S

    @property
    def _channels(self) -> list[str]:
        reading = self._session.latest.get(self._homogeneity)
        return list(reading.channels) if reading else []

    @property
    def _is_signal_lost(self) -> bool:
        session = self._session
        return session.silent or bool(session.status and session.status.state == "no_signal")
