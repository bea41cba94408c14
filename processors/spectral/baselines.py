"""Which baseline applies when: one for each condition, started and ended by cues."""

import heapq
from collections.abc import Mapping
from itertools import count
from typing import Any

import numpy as np

from processors.base import Layout
from processors.errors import InputError
from processors.records import BASELINE, CARRIED, OK, Event, EventKind, Mask, same_text
from processors.spectral.baseline import Baseline, EpochCandidate
from processors.spectral.homogeneity_settings import HomogeneitySettings
from processors.spectral.overall import LEAST_CHANNELS
from processors.spectral.periodogram import BinnedPeriodogram

NO_BASELINE = "no_baseline"
NO_CONDITION = "no_condition"
_MOST_EPOCHS = 120  # of a marked stretch


class Baselines:
    """Keeps one baseline for each condition.

    Cues take effect in the order of their times, so the size of blocks changes nothing.
    """

    def __init__(
        self,
        name: str,
        settings: HomogeneitySettings,
        layout: Layout,
        periodogram: BinnedPeriodogram,
    ) -> None:
        self._name, self._settings, self._layout = name, settings, layout
        self._periodogram = periodogram
        self.condition = None if settings.conditions else ""
        self._since = 0
        self._baselines: dict[str, Baseline] = {}
        self._learned: dict[str, Baseline] = {}
        self._stretch: Baseline | None = None
        """The one whose marked stretch has yet to end."""
        self._earlier: Baseline | None = None
        """The last complete one before that, which is in force again if the stretch fails."""
        self._cues: list[tuple[int, int, str, str]] = []
        self._order = count()

    @property
    def current(self) -> Baseline | None:
        return None if self.condition is None else self._baselines.get(self.condition)

    @property
    def needs_epochs(self) -> bool:
        """Whether one is being gathered, or a cue may yet start one."""
        baseline = self.current
        return bool(self._cues or (baseline and not (baseline.closed or baseline.ready.all())))

    def hear(self, event: Event) -> None:
        settings, time_s = self._settings, event.time_s
        if event.kind == EventKind.CAPTURE:
            self._cue(time_s, "capture")
        if event.kind not in (EventKind.MARKER, EventKind.PHASE, EventKind.CONDITION):
            return
        starts = same_text(event.text, settings.baseline_marker) and CARRIED not in event.data
        if same_text(event.text, settings.baseline_end_marker) or event.kind == EventKind.PHASE:
            self._cue(time_s, "end")
        if condition := settings.condition_of(event):
            self._cue(time_s, "condition", condition)
        if starts:
            length_s = event.data.get("duration_s", 0)
            ends = length_s or settings.baseline_end_marker or event.kind == EventKind.PHASE
            self._cue(time_s, "stretch" if ends else "capture")
            if length_s:
                self._cue(time_s + length_s, "end")

    def begin(self, sample: int) -> None:
        """The signal starts here."""
        self._cue(sample / self._layout.rate_hz, "begin")

    def advance(self, sample: int) -> list[Event]:
        """Act on the cues that lie before `sample`."""
        events, settings = [], self._settings
        while self._cues and self._cues[0][0] < sample:
            at, _, action, condition = heapq.heappop(self._cues)
            if action == "condition" and condition != self.condition:
                events += self._end_stretch(at)
                self.condition, self._since = condition, at
            if action == "end":
                events += self._end_stretch(at)
            elif action in ("capture", "stretch"):
                events += self._start(at, marked=action == "stretch")
            elif self.current is None and (
                settings.baseline_from_start or not settings.baseline_marker
            ):
                events += self._start(at, marked=False)
        return events

    def offer(self, candidate: EpochCandidate) -> list[Event]:
        baseline = self.current
        if baseline is None or candidate.start < self._since:
            return []
        rows = baseline.offer(candidate)
        return [self._completion(baseline, candidate.end_s, rows)] if rows else []

    def quality(self, start: int) -> list[str]:
        """For each channel, `ok` if a window that starts here can be judged, or else why not."""
        baseline, channels = self.current, len(self._layout.channels)
        if self.condition is None or start < self._since:
            return [NO_CONDITION] * channels
        if baseline is None:
            return [NO_BASELINE] * channels
        never = (baseline.closed & ~baseline.ready).tolist()
        return [
            OK if due else NO_BASELINE if hopeless else BASELINE
            for due, hopeless in zip(baseline.precedes(start).tolist(), never, strict=True)
        ]

    def progress(self, now: int, size: int, clean: Mask) -> float:
        """From 0 to 1, at which a marked stretch has enough, though it takes more until it ends."""
        baseline = self.current
        if baseline is None or baseline.closed:
            return float(baseline is not None and baseline.ready.any())
        if baseline.ready.all():
            return 1.0
        return min(1.0, baseline.gathered(now, size, clean) / self._settings.epochs)

    @property
    def is_in_stretch(self) -> bool:
        """Whether a marked stretch has yet to end."""
        return self._stretch is not None

    def learned(self) -> dict[str, Any] | None:
        """The latest complete baseline of each condition, as plain values."""
        conditions = {
            condition: [
                spectra.tolist() if ready else None
                for spectra, ready in zip(baseline.spectra, baseline.ready, strict=True)
            ]
            for condition, baseline in self._learned.items()
        }
        return {"settings": self._fingerprint(), "spectra": conditions} if conditions else None

    def restore(self, learned: Mapping[str, Any]) -> None:
        for key, value in self._fingerprint().items():
            if (saved := learned["settings"][key]) != value:
                raise InputError(f"it was made with {key} {saved}, and the config has {value}.")
        saved_spectra = learned["spectra"]
        wanted = self._settings.conditions or ("",)
        pairs = [(own, saved) for own in wanted for saved in saved_spectra if same_text(own, saved)]
        if not pairs:
            kept = ", ".join(filter(None, saved_spectra)) or "none"
            raise InputError(f"its conditions ({kept}) are not the config's `conditions`.")
        for condition, saved in pairs:
            rows = saved_spectra[saved]
            known = np.array([row for row in rows if row is not None], float)
            shape = (len(self._layout.channels), len(self._periodogram.freqs_hz))
            if known.ndim != 3 or (len(rows), known.shape[2]) != shape or not (known > 0).all():
                raise ValueError("the spectra do not fit")
            if known.shape[1] < self._settings.fewest_epochs:
                raise InputError(f"its {known.shape[1]} epochs are too few to calibrate.")
            spectra = np.full((len(rows), *known.shape[1:]), np.nan)
            spectra[[row is not None for row in rows]] = known
            baseline = Baseline.of(self._periodogram, spectra)
            self._baselines[condition] = self._learned[condition] = baseline

    def _fingerprint(self) -> dict[str, Any]:
        return self._settings.model_dump(mode="json", include={"window_s", "range_hz"})

    def _cue(self, time_s: float, action: str, condition: str = "") -> None:
        sample = max(0, round(time_s * self._layout.rate_hz))
        heapq.heappush(self._cues, (sample, next(self._order), action, condition))

    def _start(self, sample: int, marked: bool) -> list[Event]:
        time_s = sample / self._layout.rate_hz
        if self.condition is None:
            return [
                Event(EventKind.WARNING, time_s, "No baseline can start before a condition is set")
            ]
        epochs = max(_MOST_EPOCHS, self._settings.epochs) if marked else self._settings.epochs
        baseline = Baseline(self._periodogram, len(self._layout.channels), epochs, sample)
        self._earlier = self._learned.get(self.condition)
        self._baselines[self.condition] = baseline
        self._stretch = baseline if marked else None
        return [self._event(time_s, "started", "started")]

    def _end_stretch(self, sample: int) -> list[Event]:
        baseline, self._stretch = self._stretch, None
        if baseline is None:
            return []
        baseline.close(self._settings.fewest_epochs)
        time_s = sample / self._layout.rate_hz
        earlier = self._earlier
        # One that serves too few channels for the head's verdict does not replace one that does.
        is_worse = earlier and baseline.ready.mean() < min(LEAST_CHANNELS, earlier.ready.mean())
        if baseline.ready.any() and not is_worse:
            return [self._completion(baseline, time_s, np.flatnonzero(baseline.ready).tolist())]
        least_s = self._settings.fewest_epochs * self._settings.window_s
        text = f"failed: it takes {least_s:g} s of clean signal"
        if earlier is None:
            return [self._event(time_s, "failed", text)]
        self._baselines[self.condition or ""] = self._learned[self.condition or ""] = earlier
        return [self._event(time_s, "failed", f"{text}. The last complete one stays", kept=True)]

    def _completion(self, baseline: Baseline, time_s: float, rows: list[int]) -> Event:
        self._learned[self.condition or ""] = baseline
        channels, ready = self._layout.channels, baseline.ready
        text = "complete" + (
            "" if ready.all() else f" on {ready.sum()} of {len(channels)} channels"
        )
        return self._event(time_s, "complete", text, channels=[channels[row] for row in rows])

    def _event(self, time_s: float, state: str, text: str, **data: Any) -> Event:
        data = {"processor": self._name, "state": state, **data}
        if self.condition:
            data["condition"], text = self.condition, f"({self.condition}) {text}"
        return Event(EventKind.BASELINE, time_s, f"Baseline {text}", data)
