"""The electrode check: each electrode's state, and what to do about it."""

import re
from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

from processors.check.quality import QualitySettings
from processors.electrodes import electrode_key, is_pair
from processors.quality_flags import ADVICE, ELECTRODES, STATE
from processors.records import EventKind
from processors.spectral.homogeneity import HomogeneitySettings
from sinks.base import Monitor
from sinks.views import colours, wording
from sinks.views.colours import Words
from sinks.views.history import History

TIME_TO_TELL_S = 8.0
"""A loose electrode takes some seconds to show, so the first ones prove nothing."""
_PASSING = ("good", "settling", "blink", "muscle", "movement", "mains")
"""The states in which an electrode is on, and the readings go on."""
_MOST_NAMED = 8
_OCCIPITAL = re.compile(r"\bO[12z]\b")


class Spot(NamedTuple):
    """One channel on a map of the head. Without a `fill`, it is hollow."""

    fill: str = ""
    word: str = ""


@dataclass(frozen=True)
class ElectrodeMap:
    summary: Words
    faulty: int
    """How many electrodes need a hand."""
    spots: dict[str, Spot]
    key: list[Words]
    advice: str


def checked_quality(monitor: Monitor) -> str:
    """Return the name of the `quality` processor that gives the check's states; empty if none."""
    name = monitor.name_of(QualitySettings)
    return name if name in monitor.checked else ""


def electrode_map(history: History, processor: str) -> ElectrodeMap:
    """Return the state of every electrode in use, from the `quality` processor of this name."""
    if f"{processor}.{ELECTRODES}" in history.latest:
        processor = f"{processor}.{ELECTRODES}"
    reading = history.latest.get(processor)
    is_current = history.current(processor) is not None
    states = {
        name: str(own.values.get("state") or "") if is_current else ""
        for name, own in (reading.channels if reading else {}).items()
    }
    names = defaultdict(list)
    for name, state in states.items():
        names[state].append(name)
    faulty = sum(len(own) for state, own in names.items() if state not in (*_PASSING, ""))
    if faulty:
        what = "pair" if all(map(is_pair, states)) else "electrode"
        summary = Words(f"{wording.count(faulty, what)} to check", colours.ACCENT)
    elif "" in names or not names:
        summary = Words("Unknown: no signal to judge", colours.MUTED)
    elif "settling" in names or history.now_s < TIME_TO_TELL_S:
        summary = Words("Checking…", colours.MUTED)
    else:
        summary = Words("All electrodes are on")
    spots = {
        name: Spot(colours.STATES.get(state, ""), state.replace("_", " ") or "unknown")
        for name, state in states.items()
    }
    key = [Words(x.words, colours.STATES[x.name]) for x in STATE.labels if x.name in names]
    told = (label for label in reversed(STATE.labels) if label.name in names.keys() & ADVICE)
    advice = (f"{x.words} ({_listed(names[x.name])}): {ADVICE[x.name]}" for x in told)
    return ElectrodeMap(summary, faulty, spots, key, "\n".join(advice))


def channel_to_show(history: History, channels: list[str], wanted: str, shown: str) -> str:
    """Return the channel for the panels that show one.

    It is the `wanted` one. Until somebody chooses, it is a good one, at the back if possible, and
    the one that is `shown` stays for as long as it is on.
    """
    quality = history.current(checked_quality(history.monitor))
    states = {
        n: own.values.get("state") for n, own in (quality.channels if quality else {}).items()
    }

    def merit(name: str) -> tuple[bool, int, bool, bool, bool]:
        is_wanted = electrode_key(name) == electrode_key(wanted)
        analysed = sum(name in reading.channels for reading in history.latest.values())
        is_on = states.get(name) in (*_PASSING, None)
        return is_wanted, analysed, is_on, name == shown, bool(_OCCIPITAL.search(name))

    return max(channels, key=merit, default="")


def session_has_begun(history: History) -> bool:
    """Whether a baseline has been learnt or asked for, so that the check can make way."""
    judged = history.latest.get(history.monitor.name_of(HomogeneitySettings))
    is_learnt = judged is not None and judged.detail.get("progress", 0) >= 1
    return is_learnt or bool(
        history.log.of(EventKind.PHASE, EventKind.CAPTURE, EventKind.CONDITION)
    )


def _listed(names: list[str]) -> str:
    return ", ".join(names) if len(names) <= _MOST_NAMED else f"{len(names)} electrodes"
