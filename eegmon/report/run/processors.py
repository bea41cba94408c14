"""What the report shows of each type of processor."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from eegmon.report.figures import MUTED, series_style
from eegmon.report.page import Page, shortened
from eegmon.report.run import trends
from eegmon.report.run.aeeg import AeegFigures, sheets
from eegmon.report.run.outline import RunOutline
from eegmon.report.run.summary import Summary
from processors.display import Display, Lane
from processors.electrodes import position
from processors.errors import InputError
from processors.quality_flags import USED
from processors.records import HEAD, OK, OVERALL, Floats, Value
from processors.rqa.processor import Rqa
from sinks.recorder.stored import StoredRun
from sinks.views import wording
from sinks.views.trends.spectra import Spectra
from streamer.archive import stored_monitor
from streamer.config.load import parse_config

_COLUMNS = 600
_MOST_MARKERS = 6
_MOST_PHASE_COLUMNS = 8


@dataclass(frozen=True)
class Section:
    """One processor's part of the report."""

    kind: str
    display: Display
    summary: Summary


def summarise(run: StoredRun, outline: RunOutline, config: Mapping[str, Any]) -> list[Section]:
    """A section for each processor that made a reading. Research measures come last."""
    layouts, sections = run.layouts().values(), []
    entries = {entry.get("name", entry["type"]): entry for entry in config.get("processors") or ()}
    displays = {n: x for name, entry in entries.items() for n, x in _displays(name, entry).items()}
    for name in dict.fromkeys(
        [*displays, *(x.processor for x in layouts if "." not in x.processor)]
    ):
        if not (own := [x for x in layouts if x.processor == name]):
            continue
        kind = entries.get(name, {}).get("type", "")
        units = {feature: unit for x in own for feature, unit in x.units.items()}
        display = displays.get(name, Display(name))
        if kind == "quality" and "state" in units:
            display = replace(display, lanes=(Lane("labels", "state"), Lane("line", USED)))
        display = display.completed(units)
        lanes = () if kind == "trials" else display.lanes
        numbers = (feature for x in lanes if x.kind != "labels" for feature in x.features)
        summary = Summary(
            run,
            own,
            list(dict.fromkeys(numbers)),
            {x.feature: display.features[x.feature].labels for x in lanes if x.kind == "labels"},
            end_s=outline.end_s,
            columns=_COLUMNS * (sheets(outline) if kind == "aeeg" else 1),
            phases=outline.phases or outline.conditions,
        )
        sections.append(Section(kind, display, summary))
    return sorted(sections, key=lambda section: section.display.research)


def _displays(name: str, entry: Mapping[str, Any]) -> dict[str, Display]:
    """Its parts come first. A plain one where the config or the plug-in is missing."""
    try:
        return dict(reversed(parse_config({"processors": [dict(entry)]}).displays.items()))
    except InputError:
        return {name: Display(name)}


def add_trends(page: Page, run: StoredRun, outline: RunOutline, section: Section) -> None:
    """The aEEG and the trials have figures of their own. All others get their declared lanes."""
    display, summary = section.display, section.summary
    page.section(display.title)
    if display.caveat and not display.research:
        page.notice(display.caveat)
    if section.kind == "trials":
        _trials(page, run, summary.name)
    elif section.kind == "aeeg":
        AeegFigures(run, outline, summary).add_sheets(page)
    else:
        explained = {name: display.features[name].words for name in summary.features}
        sentences = (
            f"Means over {summary.column_s:.3g} s, blank where no window was usable.",
            display.note,
            *(f"{name}: {words}." for name, words in explained.items() if words != name),
        )
        if summary.name.endswith(f".{OVERALL}") and "verdict" in summary.units:
            page.text(_changes(run, summary.name))
        lanes = [trends.declared_lane(summary, lane) for lane in display.lanes]
        trends.draw_lanes(page, outline, lanes, " ".join(filter(None, sentences)), 0, outline.end_s)


def add_spectrogram(page: Page, run: StoredRun, outline: RunOutline, section: Section) -> None:
    """Of a `bands` processor. Spectra are not stored, so they are computed from the EEG again."""
    name, channels = section.summary.name, section.summary.channels
    page.section("Spectrogram")
    try:
        monitor, _ = stored_monitor(run.path)
        cadence = monitor.processors[name].cadence
        assert monitor.archive and cadence
        spectra = Spectra(name, outline.end_s, cadence.step_s)
        for reading in monitor.archive.spectra(name, spectra.every_s, 0, outline.end_s):
            spectra.add(reading)
    except InputError:
        page.text("It cannot be computed, since the run's config or its EEG is damaged.")
        return
    if len(spectra.freqs_hz) < 2:
        page.text("No window's EEG could be read.")
        return
    if len(channels) > trends.MOST_CURVES:  # the front, the middle and the back
        placed = sorted(filter(position, channels), key=lambda c: (position(c) or (0, 0))[1])
        pool = placed if len(placed) > 2 else channels
        channels = [pool[0], pool[len(pool) // 2], pool[-1]]
    lanes, (low, high) = trends.spectrogram_lanes(spectra, channels, outline.end_s)
    caption = (
        f"Power from {low:g} dB (dark) to {high:g} dB (light) over 1 uV^2/Hz, from a window of "
        f"{cadence.window_s:g} s every {spectra.every_s:g} s. White where none was usable."
    )
    trends.draw_lanes(page, outline, lanes, wording.unit(caption), 0, outline.end_s)


def _changes(run: StoredRun, name: str) -> str:
    """How often the head was changed, and the commonest changes in words."""
    judged = 0
    sizes_db: defaultdict[tuple[Value, Value, bool], list[float]] = defaultdict(list)
    for reading in run.readings(name):
        values = reading.channels[HEAD].values
        judged += values["verdict"] is not None
        if values["changed"] and isinstance(size_db := values["change_db"], float):
            sizes_db[values["band"], values["region"], size_db > 0].append(size_db)
    if not judged:
        return "No window had a verdict."
    said = [
        wording.change({"band": band, "region": region, "change_db": float(np.median(sizes))})
        for (band, region, _), sizes in sorted(sizes_db.items(), key=lambda x: -len(x[1]))[:3]
    ]
    share = sum(map(len, sizes_db.values())) / judged
    most = f" Most often: {'; '.join(said)}." if said else ""
    return f"Changed in {share:.0%} of the {judged:,} windows that had a verdict.{most}"


def add_phase_table(page: Page, section: Section) -> None:
    summary = section.summary
    tally, heading = summary.by_phase, section.display.title
    if not (summary.features or summary.labels):
        return
    if not tally.count.any():
        page.text(f"{heading}: no usable window lies wholly within one of them.")
        return
    units = (wording.unit(summary.units[name]) for name in summary.features)
    columns = [f"{name} {unit}".strip() for name, unit in zip(summary.features, units, strict=True)]
    columns += [f"{label.replace('_', ' ')} %" for _, label in summary.labels]
    means = [summary.of(tally.mean, name) for name in summary.features]
    means += [100 * summary.of(tally.mean, label) for label in summary.labels]
    phases, counts = list(enumerate(summary.phase_names)), tally.count.max(axis=2)
    rows: list[list[Value]]
    if len(summary.channels) <= trends.MOST_CURVES:
        rows = [
            [channel, phase, int(counts[at, row]), *(float(m[at, row]) for m in means)]
            for row, channel in enumerate(summary.channels)
            for at, phase in phases
        ]
        page.table(["Channel", "Phase", "Windows", *columns], rows, heading)
        return
    rows = [
        [phase, int(counts[at].max()), *(_median(m[at]) for m in means)] for at, phase in phases
    ]
    caption = f"{heading}: the median of {len(summary.channels)} channels"
    page.table(["Phase", "Windows, at most", *columns], rows, caption)
    if section.kind == "similarity" and len(phases) <= _MOST_PHASE_COLUMNS:
        rows = [[pair, *means[0][:, row].tolist()] for row, pair in enumerate(summary.channels)]
        page.table(["Pair", *summary.phase_names], rows, f"{heading}: {columns[0]} of each pair")


def _median(values: Floats) -> float | None:
    return None if np.isnan(values).all() else float(np.nanmedian(values))


def _trials(page: Page, run: StoredRun, name: str) -> None:
    counts: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for reading in run.readings(name):
        for channel in reading.channels.values():
            counts[str(channel.values["marker"])][channel.quality] += 1
    markers = sorted(counts, key=lambda marker: -counts[marker][OK])
    page.table(
        ["Marker", "Trials", "Kept", "Left out"],
        ([m, counts[m].total(), counts[m][OK], reasons(counts[m], shares=False)] for m in markers),
    )
    drawn = [marker for marker in markers[:_MOST_MARKERS] if counts[marker][OK]]
    if not drawn:
        return
    features = [lane.feature for lane in Rqa.display.lanes]
    # The count and sum of each marker and feature, by the latency of the window's start.
    sums: defaultdict[tuple[str, str], dict[float, list[float]]] = defaultdict(dict)
    window_s = 0.0
    for reading in run.readings(f"{name}.curves"):
        window_s = reading.end_s - reading.start_s
        for values in (channel.values for channel in reading.channels.values()):
            for feature in features if values["marker"] in drawn else ():
                if isinstance(value := values[feature], float):
                    curve = sums[str(values["marker"]), feature]
                    total = curve.setdefault(float(values["latency_s"] or 0), [0, 0])
                    total[:] = total[0] + 1, total[1] + value
    caption = f"Mean recurrence curves of the kept trials, for up to {_MOST_MARKERS} markers."
    with page.figure(caption, 3.0) as figure:
        for feature, axes in zip(features, figure.subplots(1, len(features)), strict=True):
            lines = []
            for at, marker in enumerate(drawn):
                curve = sums[marker, feature]
                means = [curve[x][1] / curve[x][0] for x in sorted(curve)]
                centres_s = np.array(sorted(curve)) + window_s / 2
                lines += axes.plot(centres_s, means, ms=3, **series_style(at))
            axes.axvline(0, color=MUTED, lw=0.8)
            axes.set_title(f"{feature.upper()}, {Rqa.display.features[feature].words}")
        figure.supxlabel("Window centre (s from the marker)", fontsize=10)
        names = [f"marker {shortened(marker, 24)} (n = {counts[marker][OK]})" for marker in drawn]
        figure.legend(lines, names, loc="outside upper center", ncols=3)


def reasons(counts: Counter[str], *, shares: bool = True) -> str:
    """The commonest first, without `ok`."""
    return ", ".join(
        f"{wording.reason(quality)} {f'{100 * n / counts.total():.3g}%' if shares else n}"
        for quality, n in counts.most_common()
        if quality != OK
    )
