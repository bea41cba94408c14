"""What the report shows of each type of processor."""

from collections.abc import Mapping
from typing import Any

from eegmon.report.figures import MUTED, series_style
from eegmon.report.page import Page, shortened
from eegmon.report.run import trends
from eegmon.report.run.aeeg import AeegFigures
from eegmon.report.run.outline import RunOutline
from processors.display import Display
from processors.electrodes import position
from processors.errors import InputError
from processors.records import OK
from sinks.views import tables, wording
from sinks.views.summary import Summary
from sinks.views.trends.spectra import COLUMNS, Spectra
from sinks.views.trials import MEASURES
from sinks.views.verdict import changes, gives_verdicts
from streamer.config.load import parse_config
from streamer.patients.stay import Stay
from streamer.patients.stay_archive import stay_monitor

_MOST_MARKERS = 6


def summarise(stay: Stay, outline: RunOutline, config: Mapping[str, Any]) -> list[Summary]:
    """Return a summary of each processor that made a reading. Research measures come last."""
    layouts = stay.layouts()
    entries = {entry.get("name", entry["type"]): entry for entry in config.get("processors") or ()}
    displays = {n: x for name, entry in entries.items() for n, x in _displays(name, entry).items()}
    summaries = []
    for name in dict.fromkeys(
        [*displays, *(x.processor for x in layouts if "." not in x.processor)]
    ):
        if not (own := [x for x in layouts if x.processor == name]):
            continue
        kind = entries.get(name, {}).get("type", "")
        units = {feature: unit for x in own for feature, unit in x.units.items()}
        display = tables.report_display(kind, displays.get(name, Display(name)), units)
        channels = list(dict.fromkeys(channel for x in own for channel in x.channels))
        summary = Summary(name, kind, display, channels, outline.phases or outline.conditions)
        # The run may still be growing.
        summary.read(stay.arrays(name, 0, outline.end_s + 1e-6), outline.end_s)
        summaries.append(summary)
    return sorted(summaries, key=lambda summary: summary.display.research)


def _displays(name: str, entry: Mapping[str, Any]) -> dict[str, Display]:
    """Return a processor's displays, its parts first; a plain one if its plug-in is missing."""
    try:
        return dict(reversed(parse_config({"processors": [dict(entry)]}).displays.items()))
    except InputError:
        return {name: Display(name)}


def add_trends(page: Page, stay: Stay, outline: RunOutline, summary: Summary) -> None:
    """Add a processor's declared lanes. The aEEG and the trials have figures of their own."""
    display = summary.display
    page.section(display.title)
    if display.caveat and not display.research:
        page.notice(display.caveat)
    if summary.kind == "trials":
        _trials(page, stay, summary.name)
    elif summary.kind == "aeeg":
        AeegFigures(outline, summary).add_sheets(page)
    else:
        explained = {name: display.features[name].words for name in summary.features}
        column_s = max(summary.step_s, outline.end_s / COLUMNS)
        sentences = (
            f"Means over {column_s:.3g} s, with their range; blank where no window was usable.",
            display.note,
            *(f"{name}: {words}." for name, words in explained.items() if words != name),
        )
        if gives_verdicts(summary.units, summary.channels):
            page.text(changes(stay.readings(summary.name)))
        lanes = [trends.declared_lane(summary, lane) for lane in display.lanes]
        trends.draw_lanes(page, outline, lanes, " ".join(filter(None, sentences)), 0, outline.end_s)


def add_spectrogram(page: Page, stay: Stay, outline: RunOutline, summary: Summary) -> None:
    """Add a `bands` processor's spectrogram. Spectra are not stored, so they are computed again."""
    name = summary.name
    channels = summary.channels
    page.section("Spectrogram")
    try:
        monitor, _ = stay_monitor(stay)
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
    if len(channels) > tables.MOST_CURVES:  # the front, the middle and the back
        placed = sorted(filter(position, channels), key=lambda c: (position(c) or (0, 0))[1])
        pool = placed if len(placed) > 2 else channels
        channels = [pool[0], pool[len(pool) // 2], pool[-1]]
    lanes, (low, high) = trends.spectrogram_lanes(spectra, channels, outline.end_s)
    caption = (
        f"Power from {low:g} dB (dark) to {high:g} dB (light) over 1 uV^2/Hz, from a window of "
        f"{cadence.window_s:g} s every {spectra.every_s:g} s. White where none was usable."
    )
    trends.draw_lanes(page, outline, lanes, wording.unit(caption), 0, outline.end_s)


def _trials(page: Page, stay: Stay, name: str) -> None:
    counts = tables.trial_counts(stay.readings(name))
    page.table(
        ["Marker", "Trials", "Kept", "Left out"],
        ([m, own.total(), own[OK], tables.reasons(own, shares=False)] for m, own in counts.items()),
    )
    drawn = [marker for marker in list(counts)[:_MOST_MARKERS] if counts[marker][OK]]
    if not drawn:
        return
    curves = tables.trial_curves(stay.readings(f"{name}.curves"), list(MEASURES))
    caption = f"Mean recurrence curves of the kept trials, for up to {_MOST_MARKERS} markers."
    with page.figure(caption, 3.0) as figure:
        for feature, axes in zip(MEASURES, figure.subplots(1, len(MEASURES)), strict=True):
            lines = []
            for at, marker in enumerate(drawn):
                curve = curves.get((marker, feature), {})
                lines += axes.plot(list(curve), list(curve.values()), ms=3, **series_style(at))
            axes.axvline(0, color=MUTED, lw=0.8)
            axes.set_title(MEASURES[feature])
        figure.supxlabel("Window centre (s from the marker)", fontsize=10)
        names = [f"marker {shortened(marker, 24)} (n = {counts[marker][OK]})" for marker in drawn]
        figure.legend(lines, names, loc="outside upper center", ncols=3)
