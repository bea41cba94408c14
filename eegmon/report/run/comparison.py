"""One page that compares a client's sessions, phase by phase."""

import time
from collections.abc import Mapping, Sequence
from typing import Any

from eegmon.report.figures import MUTED, series_style
from eegmon.report.page import Page, shortened
from eegmon.report.run.outline import RunOutline
from eegmon.report.run.session import CAVEAT, Session
from processors.errors import InputError
from processors.records import Value
from sinks.views import wording
from sinks.views.findings import SHOWN_BANDS, Finding, against, is_session
from streamer.config.of_run import stored_settings
from streamer.patients.stay import Stay

_MOST_DRAWN = 6


def comparison_page(stay: Stay) -> Page:
    """Return the page for all sessions of a stay. Each is measured against its own baseline."""
    sessions: dict[str, Session] = {}
    left_out = []
    for number, (run, _) in enumerate(stay.parts, 1):
        name = time.strftime(f"{number}: %Y-%m-%d %H:%M", time.localtime(run.started_utc))
        try:
            if not is_session(stored_settings(run)):
                raise InputError("it is not a session.")
            alone = Stay([run])
            sessions[name] = Session(alone, RunOutline(alone))
        except InputError as error:
            left_out.append(f"Run {name} is left out: {error}")
    is_simulated = any(session.outline.simulated for session in sessions.values())
    subtitle = wording.dotted(stay.patient.label, wording.count(len(sessions), "session"))
    page = Page("Sessions compared", subtitle, stamp="SIMULATED" if is_simulated else "")
    for notice in (*left_out, *_doubts(sessions)):
        page.notice(notice)
    page.text(
        "Power differs from day to day with the electrodes. So each session is shown as its change "
        "from its own baseline. +3 dB is twice the power."
    )
    page.table(
        ["Session", "Length", "Usable", "Electrodes", "Against"], map(_row, sessions.items())
    )
    by_phase = _by_phase(sessions)
    if any(finding.change for own in by_phase.values() for finding in own.values()):
        caption = f"The median electrode in each phase, for up to the last {_MOST_DRAWN} sessions."
        with page.figure(caption, 2.6) as figure:
            both = figure.subplots(1, len(SHOWN_BANDS), sharey=True)
            for band, axes in zip(SHOWN_BANDS, both, strict=True):
                _draw(axes, band, by_phase, list(sessions)[-_MOST_DRAWN:])
            both[0].set_ylabel("dB from its baseline")
            figure.legend(*both[0].get_legend_handles_labels(), loc="outside right center")
    rows = (
        [
            phase,
            name.partition(":")[0],
            *(_decibels(x.head_db(band)) for band in SHOWN_BANDS),
            sessions[name].similarity(x.phase),
            wording.capitalised(x.words),
        ]
        for phase, own in by_phase.items()
        for name, x in own.items()
    )
    columns = ["Phase", "Session", *map(wording.capitalised, SHOWN_BANDS), "Similarity", "Finding"]
    page.table(columns, rows, empty="No phase was set in any of them.")
    page.notice(CAVEAT)
    return page


def _by_phase(sessions: Mapping[str, Session]) -> dict[str, dict[str, Finding]]:
    """Group the findings by phase, and then by session. A phase that comes again is numbered."""
    found: dict[str, dict[str, Finding]] = {}
    for name, session in sessions.items():
        seen: list[str] = []
        for finding in (x for x in session.findings if x.phase != session.baseline):
            seen.append(text := wording.capitalised(finding.phase.text.casefold()))
            phase = text if seen.count(text) == 1 else f"{text} ({seen.count(text)})"
            found.setdefault(phase, {})[name] = finding
    return found


def _doubts(sessions: Mapping[str, Session]) -> list[str]:
    doubts = []
    if len(sessions) < 2:
        doubts.append(
            "This client has one session. To add another, join it to her under Patients and runs."
        )
    if len({frozenset(session.levels.channels) for session in sessions.values()}) > 1:
        doubts.append("These sessions used different electrodes, so compare them with care.")
    return doubts


def _row(named: tuple[str, Session]) -> list[Value]:
    name, session = named
    return [
        name + (" (simulated)" if session.outline.simulated else ""),
        wording.clock(session.outline.end_s),
        f"{session.usable_share:.0%}",
        len(session.levels.channels),
        against(session.baseline),
    ]


def _decibels(size_db: float | None) -> str:
    return wording.UNKNOWN if size_db is None else f"{size_db:+.1f} dB"


def _draw(
    axes: Any, band: str, by_phase: Mapping[str, Mapping[str, Finding]], names: Sequence[str]
) -> None:
    axes.axhline(0, color=MUTED, lw=0.8)
    for at, name in enumerate(names):
        sizes_db = [own[name].head_db(band) if name in own else None for own in by_phase.values()]
        known = [float("nan") if size_db is None else size_db for size_db in sizes_db]
        axes.plot(known, label=name, lw=1, **series_style(at))
    labels = [shortened(phase, 12) for phase in by_phase]
    axes.set_xticks(range(len(labels)), labels, rotation=25, ha="right", fontsize=9)
    axes.set_xlim(-0.4, len(labels) - 0.6)
    axes.set_title(band)
    axes.update_datalim([(0, -3), (0, 3)])  # so that a little looks little
    axes.autoscale_view(scalex=False)
