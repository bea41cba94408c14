"""Counts what a drill lost, and for how long the ward was falsely reassuring."""

import sys
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyxdf

from benchmarks.counter import CHUNK, RATE_HZ
from benchmarks.drill.cot import Cot
from benchmarks.drill.faults import FAULTS
from eegmon.report.run.outline import RunOutline
from sinks.recorder.stored import StoredRun
from streamer.patients.stay import Stay
from tests.brokers import Subscriber

# What an ending may cost: the monitor's last second, and what had not yet left the sender.
EXCUSED_S = {"monitor": 1.0, "sender": 0.25}
_NO_SAMPLES_S = FAULTS["sender killed"].within_s


@dataclass(frozen=True)
class Strike:
    name: str
    began: float
    shown: float | None
    """When the ward showed it; None if it need not, or was still showing the last."""
    mended: float


@dataclass(frozen=True)
class Outcome:
    figures: dict[str, float]
    violations: dict[str, float]
    """Every one must be zero."""


def audit(cot: Cot, strikes: Sequence[Strike], last_utc: float, status: int) -> Outcome:
    """Up to `last_utc`, after which the monitor was stopped with this exit status."""
    runs = [StoredRun(path) for path in (*sorted(cot.folder.glob("moved-*")), cot.run)]
    chunks = [chunk for run in runs for _, chunk in run.samples()]
    counts = np.concatenate([chunk.samples[0] for chunk in chunks])
    places = np.concatenate([np.arange(chunk.start, chunk.end) for chunk in chunks])
    parts = [
        Outcome(
            {"faults": len(strikes), "seconds": last_utc - cot.origin},
            {"further runs": len(list(cot.folder.glob("runs/*"))) - 1, "exit status": status},
        ),
        _ward(cot, strikes, cot.origin + counts[counts >= 0] / RATE_HZ, last_utc),
        _samples(cot, counts, last_utc),
        _record(runs, counts, places),
        _readings(runs, cot.subscriber),
    ]
    return Outcome(
        {label: figure for part in parts for label, figure in part.figures.items()},
        {label: count for part in parts for label, count in part.violations.items()},
    )


def _ward(cot: Cot, strikes: Sequence[Strike], recorded: np.ndarray, last_utc: float) -> Outcome:
    """`recorded` holds the Unix time of each of this amplifier's samples in the recording."""
    looks = [look for look in cot.looks if recorded[0] < look.at < last_utc]
    times, reassuring = np.array([(look.at, look.reassuring) for look in looks]).T
    latest = recorded[np.searchsorted(recorded, times) - 1]
    unwatched = times - latest > _NO_SAMPLES_S + EXCUSED_S["monitor"]
    unwatched |= np.array(["stopped" in look.signs for look in looks])
    figures, kinds = {}, Counter(strike.name for strike in strikes)
    for strike in (strike for strike in strikes if FAULTS[strike.name].sign):
        due = min(strike.began + FAULTS[strike.name].within_s, strike.shown or np.inf)
        unwatched |= (times >= due) & (times < strike.mended)
    late = 0
    for name, fault in FAULTS.items():
        if delays := [s.shown - s.began for s in strikes if s.name == name and s.shown]:
            label = f"most seconds until the ward showed: {name} ({kinds[name]} times)"
            figures[label] = round(max(delays), 2)
            late += sum(delay > fault.within_s for delay in delays)
    lasted = np.diff(times, append=last_utc)
    figures["seconds in which the cot looked well"] = round(lasted @ reassuring)
    figures["seconds in which it must not"] = round(lasted @ unwatched)
    false_s = lasted @ (unwatched * reassuring)
    return Outcome(figures, {"seconds of false reassurance": false_s, "faults shown late": late})


def _samples(cot: Cot, counts: np.ndarray, last_utc: float) -> Outcome:
    sent = (np.loadtxt(cot.folder / "sent.txt")[:, None] + np.arange(CHUNK)).ravel()
    missing = np.setdiff1d(sent[sent < (last_utc - cot.origin) * RATE_HZ], counts)
    missing_utc, figures = cot.origin + missing / RATE_HZ, {"samples recorded": len(counts) * 1.0}
    for victim, excused_s in EXCUSED_S.items():
        costs = [0]
        for _, told, gone in (ending for ending in cot.endings if ending[0] == victim):
            # The sender learns of a dead monitor only by sending to it.
            near = (missing_utc > told - excused_s) & (missing_utc < gone + 0.25)
            costs.append(int((missing_utc[near] < told).sum()))
            missing_utc = missing_utc[~near]
        figures[f"most seconds lost to an ending of the {victim}"] = max(costs) / RATE_HZ
        figures[f"samples lost to its {len(costs) - 1} endings"] = sum(costs)
    wrong = int((counts < 0).sum())
    return Outcome(figures, {"samples lost": len(missing_utc), "samples of the twin": wrong})


def _record(runs: list[StoredRun], counts: np.ndarray, places: np.ndarray) -> Outcome:
    files = [path for run in runs for path in sorted(run.path.glob("*.xdf"))]
    streams = (pyxdf.load_xdf(path, select_streams=1)[0][0] for path in files)
    by_pyxdf = np.concatenate([stream["time_series"][:, 0] for stream in streams])
    steps, moves = np.diff(counts), np.diff(places)
    outlines = [RunOutline(Stay([run])) for run in runs]
    on_record = {round(gap.start_s * RATE_HZ) for outline in outlines for gap in outline.gaps}
    gaps = set((places[:-1][steps > 1] + 1).tolist())
    figures = {
        "gaps": len(gaps),
        "worst error in a gap's length, in seconds": np.abs(steps - moves).max() / RATE_HZ,
    }
    violations = {
        "samples repeated or out of order": float((steps < 1).sum() + (moves < 1).sum()),
        "gaps not on record": len(gaps - on_record),
        "gaps that were none": int(((moves > 1) & (steps == 1)).sum()),
        "differences from pyxdf": int(not np.array_equal(by_pyxdf, counts)),
    }
    return Outcome(figures, violations)


def _readings(runs: list[StoredRun], subscriber: Subscriber) -> Outcome:
    first: dict[tuple[str, str, int], dict] = {}
    conflicts = 0
    for topic in {topic for topic, *_ in subscriber.heard}:
        for message in subscriber.on(topic):
            if message["seq"] is not None:
                key = (topic, message["run"], message["seq"])
                if first.setdefault(key, message) != message:
                    print("Two contents:", topic, first[key], message, file=sys.stderr)
                    conflicts += 1
    heard = [message for (topic, *_), message in first.items() if "/readings/bands" in topic]
    stored = [reading for run in runs for reading in run.readings("bands")]
    seqs = [message["seq"] for message in heard]
    figures = {
        "readings stored": len(stored),
        "readings heard": len(heard),
        "repeats heard": len(subscriber.on("readings/bands")) - len(heard),
    }
    contents = {(m["end_s"], *m["channels"]["C3-T3"]["values"].values()) for m in heard}
    violations = {
        "stored readings never heard": sum(
            (r.end_s, *r.channels["C3-T3"].values.values()) not in contents for r in stored
        ),
        "readings out of order or skipped": int((np.diff([-1, *seqs]) != 1).sum()),
        "seqs with two contents": conflicts,
    }
    return Outcome(figures, violations)
