"""The first page of a cot's report: what the next shift needs to know."""

from functools import partial
from typing import Any

from eegmon.report.page import Page, shortened
from eegmon.report.run import trends
from eegmon.report.run.aeeg import AeegFigures
from eegmon.report.run.outline import RunOutline, covered_s, length
from eegmon.report.run.seizures import hourly_burden
from processors.records import Value
from processors.seizure.display import CAVEAT
from sinks.views import colours, tables, wording
from sinks.views.cot import SIGNAL_STRIP
from sinks.views.review import reading_at
from sinks.views.summary import Summary
from streamer.patients.stay import Stay

_MOST_ROWS = 6
_MOST_NOTES = 9
_MOST_NUMBERED_HOURS = 30
_BURDEN_MIN = 12  # the least that the lane's axis reaches, so that a little looks little


def add_handover(
    page: Page,
    stay: Stay,
    outline: RunOutline,
    aeeg: Summary,
    quality: Summary | None,
    screening: Summary | None,
) -> None:
    figures = AeegFigures(outline, aeeg)
    lanes = figures.lanes(0.85)
    caption = figures.caption
    if quality:
        lanes.append(trends.strip_lane("contact", quality, SIGNAL_STRIP, quality.channels, True))
    if screening or outline.stretches:
        lanes.append(trends.FigureLane("seizures,\nmin an hour", 0.3, partial(_burden, outline)))
        caption += " Pale pink is suspected, strong pink confirmed, and grey rejected."
    trends.draw_lanes(page, outline, lanes, caption, 0, outline.end_s)
    last = [
        reading_at(stay.readings, x.name, x.step_s, outline.end_s) if x else None
        for x in (aeeg, quality)
    ]
    page.table(*tables.class_table(aeeg, quality, last))
    totals = tables.seizure_totals(outline.stretches, screening)
    page.text(f"{totals} {CAVEAT}" if screening else totals)
    with page.side_by_side():
        _alarms(page, outline)
        _notes(page, outline)


def _burden(outline: RunOutline, axes: Any) -> None:
    top = float(_BURDEN_MIN)
    for start_s, end_s, found in hourly_burden(outline):
        minutes = {"suspected": found.suspected.minutes, "confirmed": found.confirmed.minutes}
        for state, height in minutes.items():
            colour = colours.STRETCHES[state]
            axes.bar(start_s, height, end_s - start_s, align="edge", color=colour, ec="white")
        most = max(minutes.values())
        top = max(top, 1.6 * most)
        if outline.end_s <= _MOST_NUMBERED_HOURS * 3600:
            axes.text((start_s + end_s) / 2, most, f"{most:.1f}", ha="center", va="bottom", size=7)
    axes.set_ylim(0, top)
    axes.tick_params(axis="y", labelsize=8)


def _alarms(page: Page, outline: RunOutline) -> None:
    """Add a row for each kind of alarm, the most urgent first."""
    episodes = sorted(outline.alarms, key=lambda episode: episode.alarm.priority != "high")
    rows: list[list[Value]] = []
    for text in dict.fromkeys(episode.alarm.text for episode in episodes):
        own = [episode for episode in episodes if episode.alarm.text == text]
        active = length(covered_s(list(map(outline.span_of, own))))
        if any(episode.end_s is None for episode in own):
            active += ", still"
        title = f"{wording.PRIORITY_SIGNS[own[0].alarm.priority]} {text}"
        channels = dict.fromkeys(name for episode in own for name in episode.channels)
        if channels and own[0].alarm.kind == "technical":
            title += f" ({shortened(', '.join(channels), 60)})"
        rows.append([title, len(own), active])
    empty = "No alarm was raised." if outline.has_every_event else "No alarm is known."
    caption = f"The first {_MOST_ROWS} of {len(rows)} kinds" if len(rows) > _MOST_ROWS else ""
    page.table(["Alarm", "Count", "Active"], rows[:_MOST_ROWS], caption, empty=empty)


def _notes(page: Page, outline: RunOutline) -> None:
    """Add the latest notes. Those of one text share a row so feeds cannot push out a drug."""
    times_s: dict[str, list[float]] = {}
    for note in reversed(outline.written):
        times_s.setdefault(note.text, []).append(note.time_s)
    rows: list[list[Value]] = [
        [shortened(text, 80), len(own), outline.when(own[0])] for text, own in times_s.items()
    ]
    empty = "No note was written." if outline.has_every_event else "No note is known."
    most = _MOST_NOTES
    caption = f"The latest {most} of {len(rows)}; all are listed below" if len(rows) > most else ""
    page.table(["Notes and drugs", "Count", "Last at"], rows[:most], caption, empty=empty)
