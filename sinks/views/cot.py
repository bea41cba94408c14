"""What the cot-side screen shows: its trends, the cards beside them, and the key to its colours."""

from dataclasses import dataclass

import numpy as np

from processors.check.quality import QualitySettings
from processors.cot.aeeg import AeegSettings
from processors.electrodes import electrode_key, hemisphere, is_pair
from processors.maturation.asymmetry import AsymmetrySettings
from processors.maturation.norms import WEEK_S, FeatureNorm, Norms
from processors.quality_flags import ELECTRODES, QUALITY, SIGNAL
from processors.records import OVERALL, Floats
from processors.seizure.processor import SeizureSettings
from processors.spectral.bands import BandsSettings
from sinks.views import colours, seizures, wording
from sinks.views.colours import Words
from sinks.views.history import History
from sinks.views.lanes import LaneChoice, labels_in_view
from sinks.views.sides import Side, left_and_right
from sinks.views.trends.density import CLASS, aeeg_spec
from sinks.views.trends.store import TrendSpec

SIGNAL_STRIP = "signal"
"""The feature of the strip that shows the leads' signal."""
I15 = "i15"


@dataclass(frozen=True)
class SideCard:
    """The large words beside one side's aEEG."""

    side: Words
    age: str
    background: Words
    figures: dict[str, Words]
    signal: Words


@dataclass(frozen=True)
class ResearchCurve:
    """A thin trend that is shown on request."""

    title: str
    processor: str
    feature: str
    is_signed: bool = False
    """Whether it compares the sides, from -1 for the right to 1 for the left."""

    def value(self, history: History, channel: str) -> Words:
        """Return a channel's present value in words."""
        value = history.trusted_value(self.processor, channel, self.feature)
        if not isinstance(value, float | int):
            return Words(wording.UNKNOWN, colours.MUTED)
        if not self.is_signed:
            return Words(wording.number(value), colours.of_channel(channel))
        side = "left" if value > 0 else "right"
        return Words(f"{abs(value):.2f} {side}" if abs(value) >= 0.005 else "0.00")


class CotView:
    """Finds the cot's processors in a monitor, and has `history` keep their trends."""

    def __init__(self, history: History) -> None:
        self._history = history
        monitor = history.monitor
        self.aeeg = monitor.name_of(AeegSettings)
        self.quality = monitor.name_of(QualitySettings)
        screening = monitor.name_of(SeizureSettings)
        self.seizures = screening and f"{screening}.{OVERALL}"
        bands = ((n, x) for n, x in monitor.processors.items() if isinstance(x, BandsSettings))
        self.curves = (
            ResearchCurve(I15, next((n for n, x in bands if I15 in x.formulas), ""), I15),
            ResearchCurve("Asymmetry", monitor.name_of(AsymmetrySettings), "index", True),
        )
        drawn = (self.aeeg, self.quality, self.seizures)
        self.other_lanes = LaneChoice([name for name in monitor.displays if name not in drawn])
        self._keep_trends()

    def _keep_trends(self) -> None:
        history = self._history
        wanted = [(curve.processor, curve.feature) for curve in self.curves if curve.processor]
        if norms := history.monitor.norms:
            wanted += [(norm.processor, norm.feature) for norm in norms.features]
        for name in self.other_lanes.processors:
            history.keep_trend(name)
        for name, feature in wanted:
            history.keep_trend(name, [feature])
        if self.seizures:
            history.keep_trend(self.seizures, [seizures.SCREENED])
        if self.quality:
            history.store.specs[self.quality] = TrendSpec(QUALITY, history.steps_s[self.quality])
        if self.aeeg:
            history.store.specs[self.aeeg] = aeeg_spec(history.steps_s[self.aeeg])

    @property
    def channels(self) -> list[str]:
        """Every channel that has an aEEG, or before the first reading, every lead."""
        history = self._history
        latest = history.latest[self.aeeg].channels if self.aeeg in history.latest else ()
        return history.store.channels(self.aeeg) or list(latest) or history.channels()

    def shown(self, chosen: str) -> list[str]:
        """Return the one or two channels whose aEEG is drawn, the left first."""
        return left_and_right(self.channels, chosen)

    def side(self, channel: str) -> Side:
        return Side.of(
            channel, self._history.current(self.aeeg), self._history.current(self.quality)
        )

    def card(self, channel: str) -> SideCard:
        """Return the card beside a channel's aEEG."""
        history = self._history
        side = self.side(channel)
        ink = colours.MUTED if history.latest_of(self.aeeg, channel).reason else colours.TEXT
        parts = [side.signal_words() if history.live else "Not live"]
        if dead := self._dead_electrodes(side):
            parts = [f"{parts[0]}: {' and '.join(dead)}"]
        if side.preterm:
            parts.append("intervals within the limit for age")
        age = history.patient.age_words(history.now_s)
        is_calm = side.signal == "good" and not side.hidden_by
        return SideCard(
            Words(
                f"{(hemisphere(channel) or '').capitalize()}  {channel}".strip(),
                colours.of_channel(channel),
            ),
            age and f"age {age} weeks",
            Words(side.class_words(), ink if side.background else colours.MUTED),
            {
                title: Words(text, colours.MUTED if text == wording.UNKNOWN else ink)
                for title, text in side.figures.items()
            },
            Words(
                wording.dotted(*parts, self._impedance(channel)),
                colours.MUTED if is_calm else colours.TEXT,
            ),
        )

    def last_hour(self) -> tuple[Words, Words]:
        """Return what was suspected in the last hour, and what people said of it."""
        history = self._history
        stretches = history.log.stretches(history.end_s)
        overall = history.current(self.seizures)
        return seizures.last_hour(stretches, history.now_s, overall, bool(self.seizures))

    def legend(self, shown: list[str], by_hours_of_life: bool = False) -> str:
        """Return what the axes mean, and how many channels are not shown."""
        if not self.aeeg:
            return "This monitor computes no aEEG"
        axis = "time since the start" if self._history.start_utc is None else "time of day"
        if by_hours_of_life:
            axis = "hours of life"
        more = (
            f"{len(shown)} of {len(self.channels)} channels"
            if len(self.channels) > len(shown)
            else ""
        )
        return wording.dotted(f"aEEG in \N{MICRO SIGN}V by {axis}", more)

    def key(self, shown: list[str], edges_s: Floats) -> list[Words]:
        """Return the words and colour of each class, signal and kind of stretch that is in view."""
        history = self._history
        found = []
        for processor, feature in ((self.aeeg, CLASS), (self.quality, SIGNAL_STRIP)):
            found += labels_in_view(history.store, processor, shown, feature, edges_s)
        boxes = seizures.seizure_boxes(history.log.stretches(history.end_s), edges_s)
        found += [box.label for box in boxes]
        return [Words(text.partition(":")[0], colour) for text, colour in dict.fromkeys(found)]

    def _dead_electrodes(self, side: Side) -> list[str]:
        """Return the electrodes that are to blame for a dead pair."""
        reading = self._history.current(f"{self.quality}.{ELECTRODES}")
        if not (reading and is_pair(side.channel) and SIGNAL.label(side.signal or "").dead_lead):
            return []
        sites = set(map(electrode_key, side.channel.split("-")))
        return [
            name
            for name, own in reading.channels.items()
            if electrode_key(name) in sites and SIGNAL.label(str(own.values["signal"])).dead_lead
        ]

    def _impedance(self, channel: str) -> str:
        source = self._history.status.source if self._history.status else None
        stated = {c.name: c.impedance_kohm for c in source.channels} if source else {}
        names = [channel] if channel in stated else channel.split("-")
        known = [f"{name} {stated[name]:.3g}" for name in names if stated.get(name) is not None]
        return f"{', '.join(known)} k\N{GREEK CAPITAL LETTER OMEGA} at connection" if known else ""


class ExpectedRange:
    """The range that age norms expect of one maturation feature."""

    def __init__(self, history: History, norms: Norms) -> None:
        self._history = history
        self.norms = norms
        self.norm: FeatureNorm = next(
            (x for x in norms.features if x.feature == I15), norms.features[0]
        )
        """The feature that is shown."""

    @property
    def curve(self) -> ResearchCurve:
        return ResearchCurve(self.norm.feature, self.norm.processor, self.norm.feature)

    @property
    def age_weeks(self) -> float | None:
        """The age at the run's start; None if it is unknown, or the norms do not apply."""
        source = self._history.status.source if self._history.status else None
        in_person = source is not None and not (source.simulated or source.replayed)
        return None if self.norms.simulated and in_person else self._history.patient.age_weeks

    def band(self, times_s: Floats) -> tuple[Floats, Floats]:
        """Return the lowest and highest expected value at each time; NaN where there is none."""
        ages = (self.age_weeks or np.nan) + np.where(times_s > 0, times_s, np.nan) / WEEK_S
        low, _, high = self.norm.expected(ages)
        return low, high

    @property
    def legend(self) -> str:
        return "grey: SIMULATED norms" if self.norms.simulated else "grey: expected range"

    def words(self) -> str:
        """Return the present range, or why there is none."""
        if self._history.patient.age_weeks is None:
            return "No range: the age was not given"
        if self.age_weeks is None:
            return "No range: not for a real infant"
        age_weeks = self.age_weeks + max(0.0, self._history.now_s) / WEEK_S
        if not self.norm.covers(age_weeks):
            return "No range: age is outside the norms"
        low, _, high = map(wording.number, self.norm.expected(age_weeks)[:, 0].tolist())
        unit = wording.unit(self.norm.unit)
        return f"{self.norms.coverage:.0%} expected in {low} to {high} {unit}".strip()

    def basis(self) -> Words:
        """Return how many infants, of what ages, the norms rest on."""
        youngest, oldest = (f"{round(weeks, 1):g}" for weeks in self.norm.ages_weeks)
        basis = f"norms: {self.norm.infants} infants, {youngest} to {oldest} weeks"
        if self.norms.simulated:
            return Words(f"SIMULATED {basis}", colours.ACCENT)
        return Words(basis.capitalize(), colours.MUTED)
