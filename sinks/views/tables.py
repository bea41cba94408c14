"""The tables and sentences of a run's report, from the summaries of its processors."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from processors.cot.display import BACKGROUND
from processors.display import Display, Lane
from processors.quality_flags import ELECTRODES, USED
from processors.records import OK, Floats, Reading, Value
from processors.seizure.annotations import Stretch, tally
from sinks.views import seizures, wording
from sinks.views.sides import Side, left_first
from sinks.views.summary import Summary
from sinks.views.trends.density import CLASS

MOST_CURVES = 4
"""With more channels, a report gives their median."""
_MOST_PHASE_COLUMNS = 8
_MOST_NAMED = 4


class Table(NamedTuple):
    columns: list[str]
    rows: list[list[Value]]
    caption: str = ""


def report_display(kind: str, display: Display, units: Mapping[str, str]) -> Display:
    """Return how a report shows a processor of this `kind`, whose features have these `units`."""
    if kind == "quality" and "state" in units:
        display = replace(display, lanes=(Lane("labels", "state"), Lane("line", USED)))
    display = display.completed(units)
    return replace(display, lanes=()) if kind == "trials" else display


def speaks_for_screening(summary: Summary) -> bool:
    """Whether a summary is of the part of a seizure screening that speaks for all leads."""
    return "leads_share" in summary.units


def reasons(counts: Counter[str], *, shares: bool = True) -> str:
    """Return the qualities other than `ok` in words, the commonest first."""
    return ", ".join(
        f"{wording.reason(quality)} {f'{100 * n / counts.total():.3g}%' if shares else n}"
        for quality, n in counts.most_common()
        if quality not in (OK, "good")
    )


def signal_tables(summaries: Sequence[Summary]) -> Iterator[Table]:
    """Yield a table of the electrodes' signal for each `quality` processor and part."""
    for summary in (summary for summary in summaries if "signal" in summary.units):
        is_part = summary.name.endswith(f".{ELECTRODES}")
        caption = "Every electrode in use" if is_part else "The electrodes' signal"
        rows: list[list[Value]]
        if USED in summary.features:
            usable = zip(summary.channels, summary.mean(USED)[-1].tolist(), strict=True)
            rows = [[name, 100 * x, reasons(summary.words[name, "state"])] for name, x in usable]
            columns = ["Channel", "Usable, % of the time", "Found, in % of the readings"]
        else:
            counts = {name: summary.words[name, "signal"] for name in summary.channels}
            rows = [
                [name, 100 * x["good"] / x.total(), reasons(x)] for name, x in counts.items() if x
            ]
            columns = ["Channel", "Good, %", "Otherwise"]
        yield Table(columns, rows, caption)


def windows_table(summaries: Sequence[Summary]) -> Table:
    """Return how many windows each processor could use. Channels that fared alike share a row."""
    rows: list[list[Value]] = []
    for summary in (summary for summary in summaries if "signal" not in summary.units):
        alike: dict[tuple[int, float, str], list[str]] = {}
        for channel, counts in summary.qualities.items():
            if counts:  # or its readings were lost with a damaged database
                fate = counts.total(), 100 * counts[OK] / counts.total(), reasons(counts)
                alike.setdefault(fate, []).append(channel)
        rows += [[summary.name, ", ".join(names), *fate] for fate, names in alike.items()]
    columns = ["Processor", "Channels", "Windows", "Good, %", "Otherwise"]
    return Table(columns, rows, "The analysed windows")


def class_table(aeeg: Summary, quality: Summary | None, last: Sequence[Reading | None]) -> Table:
    """Return each lead's time in each class that was seen, and its class at the end of the run.

    `last` holds the readings of `aeeg` and of `quality` that were current then.
    """
    labels = [label for label in aeeg.labels(CLASS) if aeeg.count(CLASS, label).any()]
    rows: list[list[Value]] = []
    for channel in left_first(aeeg.channels):
        counts = [int(aeeg.count(CLASS, x)[-1, aeeg.channels.index(channel)]) for x in labels]
        counts.append(aeeg.qualities[channel].total() - sum(counts))
        series = aeeg.store.series(aeeg.name, channel, "ibi_s")
        interval_s = float(series.extremes(np.array([0, math.inf]))[1][0])
        signals = quality.words.get((channel, "signal")) if quality else None
        rows.append(
            [
                channel,
                Side.of(channel, last[0], last[1]).class_words(),
                *(_time_and_share(count, counts, aeeg.step_s) for count in counts),
                None if math.isnan(interval_s) else f"{interval_s:.0f} s",
                f"{signals['good'] / signals.total():.0%}" if signals else None,
            ]
        )
    names = (BACKGROUND.label(label).words for label in labels)
    columns = ["Lead", "At the end", *names, "Unknown", "Longest interval", "Signal good"]
    return Table(columns, rows, "Time in each class, and its share of the time with samples")


def seizure_totals(stretches: Sequence[Stretch], leads: Summary | None) -> str:
    """Return a run's seizures, and what was screened. `leads` is the screening of each lead."""
    found = tally(stretches, 0, math.inf)
    said = seizures.amount(found.confirmed, "confirmed or marked by a person")
    if leads is None and not found.suspected.count:
        return (
            f"Seizures: not screened for; {said}."
            if found.confirmed.count
            else "Seizures: not screened for."
        )
    rejected = f", not counting {found.rejected} rejected" if found.rejected else ""
    suspected = seizures.amount(found.suspected, "suspected")
    coverage = _coverage(leads) if leads else "The last run had no screening."
    return f"Seizures: {suspected}{rejected}; {said}. {coverage}"


def phase_tables(summary: Summary) -> Iterator[Table]:
    """Yield a processor's means by phase: for each of a few channels, or the median of many."""
    heading = summary.display.title
    units = (wording.unit(summary.units[name]) for name in summary.features)
    columns = [f"{name} {unit}".strip() for name, unit in zip(summary.features, units, strict=True)]
    means = list(map(summary.mean, summary.features))
    for category in summary.categories:
        for label in summary.labels(category):
            columns.append(f"{label.replace('_', ' ')} %")
            means.append(100 * summary.share(category, label))
    phases = list(enumerate(summary.phase_names))
    counts = summary.windows()
    rows: list[list[Value]]
    if len(summary.channels) <= MOST_CURVES:
        rows = [
            [channel, phase, int(counts[at, row]), *(float(m[at, row]) for m in means)]
            for row, channel in enumerate(summary.channels)
            for at, phase in phases
        ]
        yield Table(["Channel", "Phase", "Windows", *columns], rows, heading)
        return
    rows = [
        [phase, int(counts[at].max()), *(_median(m[at]) for m in means)] for at, phase in phases
    ]
    caption = f"{heading}: the median of {len(summary.channels)} channels"
    yield Table(["Phase", "Windows, at most", *columns], rows, caption)
    if summary.kind == "similarity" and len(phases) <= _MOST_PHASE_COLUMNS:
        rows = [[pair, *means[0][:-1, row].tolist()] for row, pair in enumerate(summary.channels)]
        yield Table(["Pair", *summary.phase_names], rows, f"{heading}: {columns[0]} of each pair")


def trial_counts(trials: Iterable[Reading]) -> dict[str, Counter[str]]:
    """Return how often each marker's trials had each quality, the most often kept first."""
    counts: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for trial in trials:
        for channel in trial.channels.values():
            counts[str(channel.values["marker"])][channel.quality] += 1
    return dict(sorted(counts.items(), key=lambda item: -item[1][OK]))


def trial_curves(
    windows: Iterable[Reading], features: Sequence[str]
) -> dict[tuple[str, str], dict[float, float]]:
    """Return, by marker and feature, the mean value at the latency of each window's centre."""
    sums: defaultdict[tuple[str, str], defaultdict[float, Floats]] = defaultdict(
        lambda: defaultdict(lambda: np.zeros(2))
    )
    for window in windows:
        for values in (channel.values for channel in window.channels.values()):
            centre_s = round(
                float(values["latency_s"] or 0) + (window.end_s - window.start_s) / 2, 6
            )
            for feature in features:
                if isinstance(value := values[feature], float):
                    sums[str(values["marker"]), feature][centre_s] += value, 1
    return {key: {at: own[at][0] / own[at][1] for at in sorted(own)} for key, own in sums.items()}


def _coverage(leads: Summary) -> str:
    """Say for how long each lead was screened. Leads that fared alike are named together."""
    alike: dict[str, list[str]] = {}
    for lead in sorted(leads.channels, key=lambda lead: -leads.qualities[lead][OK]):
        counts = leads.qualities[lead]
        minutes = counts[OK] * leads.step_s / 60
        words = f"{minutes:.0f} min ({counts[OK] / max(1, counts.total()):.0%})"
        alike.setdefault(words, []).append(lead)
    parts = [
        f"{', '.join(names) if len(names) <= _MOST_NAMED else f'{len(names)} leads'} for {words}"
        for words, names in alike.items()
    ]
    if len(parts) > _MOST_NAMED:
        parts[1:-1] = [f"{sum(map(len, list(alike.values())[1:-1]))} leads in between"]
    return f"Of the time with samples, it screened {'; '.join(parts)}."


def _time_and_share(count: int, counts: Sequence[int], step_s: float) -> str:
    if not count:
        return "0"
    share = count / sum(counts)
    return f"{wording.clock(count * step_s)} ({f'{share:.0%}' if share >= 0.005 else '<1%'})"


def _median(values: Floats) -> float | None:
    return None if np.isnan(values).all() else float(np.nanmedian(values))
