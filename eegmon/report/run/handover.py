"""The first page of a cot's report: what the next shift needs to know."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from eegmon.report.page import Page, shortened
from eegmon.report.run import trends
from eegmon.report.run.aeeg import AeegFigures
from eegmon.report.run.outline import RunOutline, covered_s, length
from eegmon.report.run.seizures import hourly_burden, totals
from eegmon.report.run.summary import Summary
from processors.cot.display import BACKGROUND
from processors.records import Value
from processors.seizure.display import CAVEAT
from sinks.dashboard.widgets import theme
from sinks.recorder.stored import StoredRun
from sinks.views import wording

_MOST_ROWS = 6
_MOST_NOTES = 9
_MOST_NUMBERED_HOURS = 30
_BURDEN_MIN = 12  # the least that the lane's axis reaches, so that a little looks little


def add_handover(
    page: Page,
    run: StoredRun,
    outline: RunOutline,
    aeeg: Summary,
    quality: Summary | None,
    screening: Summary | None,
) -> None:
    figures = AeegFigures(run, outline, aeeg)
    lanes, caption = figures.lanes(0.85), figures.caption
    if quality and (feature := next(iter(quality.declared), "")):
        rows = list(range(len(quality.channels)))
        lanes.append(trends.strip_lane("signal", quality, feature, rows, key=True))
    if screening or outline.stretches:
        lanes.append(trends.FigureLane("seizures,\nmin an hour", 0.3, partial(_burden, outline)))
        caption += " Pale pink is suspected, and strong pink confirmed."
    trends.draw_lanes(page, outline, lanes, caption, 0, outline.end_s)
    _classes(page, aeeg, quality, figures)
    page.text(f"{totals(outline, screening)} {CAVEAT if screening else ''}")
    with page.side_by_side():
        _alarms(page, outline)
        _notes(page, outline)


def _burden(outline: RunOutline, axes: Any) -> None:
    hours = hourly_burden(outline)
    for start_s, end_s, *times in hours:
        for time, state in zip(times, ("suspected", "confirmed"), strict=True):
            colour = theme.STRETCHES[state]
            axes.bar(start_s, time.minutes, end_s - start_s, align="edge", color=colour, ec="white")
        if outline.end_s <= _MOST_NUMBERED_HOURS * 3600:
            most = max(time.minutes for time in times)
            axes.text((start_s + end_s) / 2, most, f"{most:.1f}", ha="center", va="bottom", size=7)
    minutes = [time.minutes for _, _, *times in hours for time in times]
    axes.set_ylim(0, max([_BURDEN_MIN, *(1.6 * x for x in minutes)]))
    axes.tick_params(axis="y", labelsize=8)


def _classes(page: Page, aeeg: Summary, quality: Summary | None, figures: AeegFigures) -> None:
    rows: list[list[Value]] = []
    for row, channel in enumerate(aeeg.channels):
        counts = [aeeg.count(row, label) for label in aeeg.labels]
        counts.append(aeeg.qualities[channel].total() - sum(counts))
        interval_s = figures.longest_interval_s(channel)
        signals = quality.words.get((channel, "signal")) if quality else None
        rows.append(
            [
                channel,
                *(_time_and_share(count, counts, aeeg.step_s) for count in counts),
                None if interval_s is None else f"{interval_s:.0f} s",
                f"{signals['good'] / signals.total():.0%}" if signals else None,
            ]
        )
    names = (BACKGROUND.label(label).words for _, label in aeeg.labels)
    columns = ["Lead", *names, "Unknown", "Longest interval", "Signal good"]
    page.table(columns, rows, "Time in each class, and its share of the time with samples")


def _time_and_share(count: int, counts: Sequence[int], step_s: float) -> str:
    if not count:
        return "0"
    share = count / sum(counts)
    return f"{wording.clock(count * step_s)} ({f'{share:.0%}' if share >= 0.005 else '<1%'})"


def _alarms(page: Page, outline: RunOutline) -> None:
    """The most urgent first."""
    episodes = sorted(outline.alarms, key=lambda episode: episode.alarm.priority != "high")
    rows: list[list[Value]] = []
    for text in dict.fromkeys(episode.alarm.text for episode in episodes):
        own = [episode for episode in episodes if episode.alarm.text == text]
        still = ", still" * any(episode.end_s is None for episode in own)
        active = length(covered_s(list(map(outline.span_of, own)))) + still
        title = f"{wording.PRIORITY_MARKS[own[0].alarm.priority]} {text}"
        channels = dict.fromkeys(name for episode in own for name in episode.channels)
        if channels and own[0].alarm.kind == "technical":
            title += f" ({shortened(', '.join(channels), 60)})"
        rows.append([title, len(own), active])
    empty = "No alarm was raised." if outline.has_every_event else "No alarm is known."
    caption = f"The first {_MOST_ROWS} of {len(rows)} kinds" * (len(rows) > _MOST_ROWS)
    page.table(["Alarm", "Count", "Active"], rows[:_MOST_ROWS], caption, empty=empty)


def _notes(page: Page, outline: RunOutline) -> None:
    """Notes of one text share a row, so that many feeds cannot push out a drug."""
    times_s: dict[str, list[float]] = {}
    for note in reversed(outline.written):
        times_s.setdefault(note.text, []).append(note.time_s)
    rows: list[list[Value]] = [
        [shortened(text, 80), len(own), outline.when(own[0])] for text, own in times_s.items()
    ]
    empty = "No note was written." if outline.has_every_event else "No note is known."
    most = _MOST_NOTES
    caption = f"The latest {most} of {len(rows)}; all are listed below" * (len(rows) > most)
    page.table(["Notes and drugs", "Count", "Last at"], rows[:most], caption, empty=empty)
