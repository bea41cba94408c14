"""One page about a stored run."""

import logging
import math
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

from eegmon.report.page import MOST_ROWS, Page
from eegmon.report.run.aeeg import sheets
from eegmon.report.run.comparison import comparison_page
from eegmon.report.run.handover import add_handover
from eegmon.report.run.outline import RunOutline, covered_s, length
from eegmon.report.run.processors import add_spectrogram, add_trends, summarise
from eegmon.report.run.seizures import add_seizures
from eegmon.report.run.session import Session, add_first_page, write_phase_table
from processors.check_numbers import LONGEST_HOLE_S
from processors.errors import InputError
from processors.patient import Patient
from processors.records import PRIORITIES, WRITTEN, EventKind, Value, owner_of
from processors.seizure.annotations import impression_of, signed
from sinks.recorder.stored import StoredRun
from sinks.system.paths import check_new
from sinks.views import tables, wording
from sinks.views.birth import birth_words
from sinks.views.findings import is_session
from sinks.views.summary import Summary
from sinks.views.wording import listed
from streamer.config.of_run import stored_settings
from streamer.patients.stay import Stay

log = logging.getLogger(__name__)

_LOST = "None is known, but the run is damaged and some may be lost."
_MOST_PACKETS = 10
_ENDINGS_UNKNOWN = ("started", "resumed")


def write_report(
    path: Path,
    out: Path | None,
    overwrite: bool,
    *,
    of_patient: bool = False,
    last_s: float | None = None,
) -> Path:
    """Write a report, and return its path.

    Args:
        path: A run's folder.
        out: Where to write. By default, in that folder.
        overwrite: Whether `out` may be replaced.
        of_patient: Whether it covers all runs of this run's patient. Sessions are then compared.
        last_s: If given, it covers only this much time before the end.
    """
    run = StoredRun(path)
    stay = Stay.of_patient(path) if of_patient else Stay([run])
    if last_s:
        stay = stay.last(last_s)
    name = "report" + "-patient" * of_patient + (f"-last-{last_s / 3600:g}h" if last_s else "")
    own = run.path / f"{name}.html"
    out = out.expanduser() if out else own
    is_own = out.resolve() == own.resolve()
    if out.resolve().parent == run.path.resolve() and out.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{out} could replace a part of the run. Give it a name ending in .html.")
    check_new(out, overwrite or is_own)
    check_new(table := out.with_name(f"{out.stem}-phases.csv"), overwrite or is_own)
    config = stored_settings(stay.latest)
    if of_patient and is_session(config):
        comparison_page(stay).save(out)
        return out
    outline = RunOutline(stay)
    for note in outline.damage:
        log.warning("%s", note)
    page = _new_page(stay, outline, "Session" if is_session(config) else "EEG run")
    _notices(page, stay, outline)
    if is_session(config) and outline.end_s:
        _session(page, stay, outline, table)
    _overview(page, stay, outline)
    _impression(page, outline)
    summaries = summarise(stay, outline, config) if outline.end_s else []
    _trends(page, stay, outline, summaries)
    _quality(page, summaries)
    _runs(page, stay, outline)
    _gaps(page, outline)
    _alarms(page, outline)
    _notes(page, outline)
    _corrections(page, outline)
    _phases(page, outline, summaries)
    if research := [x for x in summaries if _is_for_appendix(x, summaries)]:
        page.section("Appendix: research features", new_sheet=True)
        page.text("None of these has an established clinical meaning.")
        for summary in research:
            add_trends(page, stay, outline, summary)
    page.section("Settings")
    page.table(["Part", "Settings"], _settings(config))
    page.save(out)
    return out


def _new_page(stay: Stay, outline: RunOutline, kind: str) -> Page:
    stamp = "REPLAYED" if outline.replayed else ""
    if outline.simulated:
        stamp = "SIMULATED"
    runs = [part.run for part in stay.parts_between(0, math.inf)]
    names = ", ".join(dict.fromkeys(run.name for run in runs))
    subtitle = f"Run {runs[0].id}" if len(runs) == 1 else wording.count(len(runs), "run")
    return Page(f"{kind}: {names}", subtitle, stamp=stamp)


def _session(page: Page, stay: Stay, outline: RunOutline, table: Path) -> None:
    """Add a session's first page. All that follows is its appendix."""
    try:
        session = Session(stay, outline)
    except InputError as error:
        return page.notice(f"The phases cannot be compared: {error}")
    add_first_page(page, session)
    write_phase_table(table, session)
    page.section("Appendix", new_sheet=True)
    page.text(f"Each phase's figures, by electrode and pair, are in {table.name}.")


def _is_for_appendix(summary: Summary, summaries: Sequence[Summary]) -> bool:
    return summary.display.research and any(other.kind == "aeeg" for other in summaries)


def _trends(page: Page, stay: Stay, outline: RunOutline, summaries: Sequence[Summary]) -> None:
    first = {summary.kind: summary for summary in reversed(summaries)}
    aeeg = first.get("aeeg")
    overall = next(filter(tables.speaks_for_screening, summaries), None)
    leads = next((x for x in summaries if overall and x.name == owner_of(overall.name)), None)
    shown = [summary for summary in summaries if not _is_for_appendix(summary, summaries)]
    if aeeg:
        add_handover(page, stay, outline, aeeg, first.get("quality"), leads)
        handed_over = [overall, aeeg] if sheets(outline) == 1 else [overall]
        shown = [summary for summary in shown if summary not in handed_over]
    if leads or outline.stretches:
        add_seizures(page, stay, outline, leads)
    for summary in shown:
        add_trends(page, stay, outline, summary)
    if first.get("bands") in shown:
        add_spectrogram(page, stay, outline, first["bands"])


def _notices(page: Page, stay: Stay, outline: RunOutline) -> None:
    if outline.simulated:
        page.notice("This signal is simulated. It comes from no person.")
    elif outline.replayed:
        page.notice("This is a replayed recording. Times count from its start, not by the clock.")
    states = [event.data.get("state") for event in outline.events if event.kind == EventKind.RUN]
    if stay.skipped_s:
        page.notice(
            f"This covers only the last {wording.clock(outline.end_s)}. "
            f"The {wording.clock(stay.skipped_s)} before that are left out."
        )
    if not states or states[-1] in _ENDINGS_UNKNOWN:
        page.notice("The run has no recorded end: it is still going, or the monitor was cut off.")
    if not outline.samples_end_s:
        page.notice("The run holds no samples.")
    elif not stay.layouts():
        page.notice("The run holds no readings: it had no processors, or no window was complete.")
    if len({(source.rate_hz, source.channels) for source in outline.sources}) > 1:
        page.notice("The rate or the channels changed during the run. Compare its parts with care.")
    for note in (
        *outline.damage,
        *outline.notes,
        *(outline.clock.notices() if outline.clock else ()),
    ):
        page.notice(note)


def _overview(page: Page, stay: Stay, outline: RunOutline) -> None:
    states = [event.data.get("state") for event in outline.of(EventKind.RUN)]
    patient = outline.patient
    started = datetime.fromtimestamp(
        outline.start_utc or stay.parts[0].run.started_utc
    ).astimezone()
    names = list(dict.fromkeys(c.name for source in outline.sources for c in source.eeg))
    rates = dict.fromkeys(f"{source.rate_hz:g} Hz" for source in outline.sources)
    high = sum(episode.alarm.priority == "high" for episode in outline.alarms)
    alarms = f"{len(outline.alarms)} ({high} of high priority)" if outline.alarms else 0
    page.facts(
        {
            **({"Patient": patient.label} if patient.label else {}),
            **({"Age at the start": f"{patient.age_words()} weeks"} if patient.age_weeks else {}),
            **_birth(outline),
            "Started" if outline.start_utc else "Played on": f"{started:%Y-%m-%d %H:%M %Z}",
            **({"Until": outline.when(outline.end_s)} if outline.clock else {}),
            **({"Time zone": outline.clock.zone(outline.end_s)} if outline.clock else {}),
            "Length (h:mm:ss)": wording.clock(outline.end_s),
            "EEG channels": listed(names) or None,
            "Sampling rate": ", ".join(rates) or None,
            "Gaps": f"{len(outline.gaps)}, {length(covered_s(outline.gaps))} in all"
            if outline.gaps
            else 0,
            **({"Not analysed": length(covered_s(outline.shed))} if outline.shed else {}),
            "Alarms": alarms if outline.has_every_event else f"{alarms} known; more may be lost",
            "Markers": len(outline.of(EventKind.MARKER)),
            "Restarts": states.count("resumed"),
        }
    )


def _birth(outline: RunOutline) -> dict[str, Value]:
    if (born_s := outline.patient.born_s(outline.start_utc)) is None:
        return {}
    hours = ((time_s - born_s) / 3600 for time_s in (0, outline.end_s))
    born = birth_words(outline.patient.born_utc)
    return {"Born": born, "Hours of life": "{:.1f} to {:.1f}".format(*hours)}


def _impression(page: Page, outline: RunOutline) -> None:
    if impression := impression_of(outline.events):
        written = datetime.fromtimestamp(impression.data[WRITTEN]).astimezone()
        heading = signed(f"Impression, written {written:%Y-%m-%d %H:%M}", impression)
        page.text(f"{heading}: {impression.text}")


def _runs(page: Page, stay: Stay, outline: RunOutline) -> None:
    if len(parts := stay.parts_between(0, math.inf)) > 1:
        page.section("Runs")
        rows = ([outline.when(at_s), length(x.progress()[0]), x.name, x.id] for x, at_s in parts)
        page.table(["Start", "Length", "Cot", "Run"], rows)
        page.text("The settings and the measures of this report are those of the last run.")


def _quality(page: Page, summaries: Sequence[Summary]) -> None:
    page.section("Signal quality")
    for table in tables.signal_tables(summaries):
        page.table(*table)
    page.table(*tables.windows_table(summaries), empty="No window was analysed.")


def _gaps(page: Page, outline: RunOutline) -> None:
    page.section("Gaps")
    gaps = outline.gaps
    packets = [gap for gap in gaps if gap.duration_s <= LONGEST_HOLE_S]
    if len(packets) > _MOST_PACKETS:
        gaps = [gap for gap in gaps if gap.duration_s > LONGEST_HOLE_S]
        page.text(
            f"{len(packets)} holes of {LONGEST_HOLE_S:g} s or less, as from lost packets, came to "
            f"{covered_s(packets):.1f} s in all. They are not listed."
        )
    spans = sorted([*gaps, *outline.shed], key=lambda span: span.start_s)
    crowded = len(spans) > MOST_ROWS
    if crowded:
        spans.sort(key=lambda span: -span.duration_s)
    rows = ([outline.when(s.start_s), length(s.duration_s), s.text] for s in spans)
    page.table(["Start", "Length", "What"], rows, "The longest first" if crowded else "")


def _alarms(page: Page, outline: RunOutline) -> None:
    page.section("Alarms")
    episodes = sorted(outline.alarms, key=lambda episode: episode.start_s)
    crowded = len(episodes) > MOST_ROWS
    if crowded:
        episodes.sort(key=lambda episode: PRIORITIES.index(episode.alarm.priority))
    if len(episodes) > 10:
        totals = []
        for text in dict.fromkeys(episode.alarm.text for episode in episodes):
            spans = [outline.span_of(e) for e in episodes if e.alarm.text == text]
            totals.append((text, len(spans), length(covered_s(spans))))
        page.table(["Alarm", "Count", "Active in all"], totals)
    page.table(
        ["Start", "Alarm", "Priority", "Active for", "Then", "Acknowledged"],
        (
            [
                outline.when(episode.start_s),
                episode.text,
                episode.alarm.priority,
                length(outline.span_of(episode).duration_s),
                episode.outcome or "active at the end",
                "no" if episode.acknowledged_s is None else outline.when(episode.acknowledged_s),
            ]
            for episode in episodes
        ),
        "The highest priority first" if crowded else "",
        empty="None was raised." if outline.has_every_event else _LOST,
    )


def _notes(page: Page, outline: RunOutline) -> None:
    page.section("Notes and events")
    rows = ([outline.when(note.time_s), note.text] for note in outline.written)
    empty = "No note was written." if outline.has_every_event else _LOST
    page.table(["Time", "Note"], rows, empty=empty, most=2000)
    if markers := Counter(event.text for event in outline.of(EventKind.MARKER)):
        page.table(["Marker", "Count"], markers.most_common(), most=40)
    if logged := outline.of(
        EventKind.RUN,
        EventKind.SOURCE,
        EventKind.BASELINE,
        EventKind.WARNING,
        EventKind.FAULT,
        EventKind.PAUSE,
        EventKind.KNOWN,
        EventKind.STANDBY,
        EventKind.CLOCK,
    ):
        rows = ([outline.when(event.time_s), event.kind, event.text] for event in logged)
        page.table(["Time", "Kind", "The monitor's log"], rows, most=100)


def _corrections(page: Page, outline: RunOutline) -> None:
    shown = outline.of(*{event.kind for event in outline.events if WRITTEN in event.data})
    added = sorted((e for e in shown if WRITTEN in e.data), key=lambda e: e.data[WRITTEN])
    rows = []
    for event in added:
        text = signed(wording.capitalised(wording.described(event)), event)
        if event.kind == EventKind.PATIENT:
            patient = Patient.of(event)
            text = (
                f"Patient: {patient.label or 'no label'}, age {patient.age_words() or 'not given'}"
            )
        written = datetime.fromtimestamp(event.data[WRITTEN]).astimezone()
        rows.append([f"{written:%Y-%m-%d %H:%M:%S}", outline.when(event.time_s), text])
    if rows:
        page.section("Annotations and corrections")
        page.table(
            ["Written", "About", "What"], rows, "In the order that they were made", most=2000
        )


def _phases(page: Page, outline: RunOutline, summaries: Sequence[Summary]) -> None:
    if not (phases := outline.phases or outline.conditions):
        return
    page.section("Phases" if outline.phases else "Conditions")
    rows = ([p.text, outline.when(p.start_s), length(p.duration_s)] for p in phases)
    page.table(["Name", "Start", "Length"], rows)
    page.text(
        "Below are means of the usable windows that lie wholly within a phase; for powers, "
        "geometric means. Phases of one name are pooled. Windows may overlap, so their number "
        "is no sample size."
    )
    for summary in (summary for summary in summaries if summary.display.lanes):
        if summary.windows()[:-1].any():
            for table in tables.phase_tables(summary):
                page.table(*table)
        else:
            page.text(f"{summary.display.title}: no usable window lies wholly within one of them.")


def _settings(config: Mapping[str, Any]) -> Iterator[list[Value]]:
    """Yield the config's rows. A report is passed on, so they name no file, stream or login."""
    infant = dict(config.get("infant") or {})
    if infant.get("norms"):
        infant["norms"] = "loaded from a file"
    for key in ("infant", "signal", "phases"):
        if text := _plain(infant if key == "infant" else config.get(key)):
            yield [key, text]
    yield ["source", ", ".join(config.get("source") or ())]
    if (config.get("baseline") or {}).get("load"):
        yield ["baseline", "loaded from a file"]
    for entry in config.get("processors") or ():
        own_signal = None if entry.get("signal") == config.get("signal") else entry.get("signal")
        yield [
            entry.get("name", entry["type"]),
            _plain({**entry, "name": None, "signal": own_signal}),
        ]
    for rule in config.get("alarms") or ():
        yield [f"alarm {rule.get('id')}", _plain({**rule, "id": None})]
    yield ["sinks", ", ".join(sink["type"] for sink in config.get("sinks") or ())]


def _plain(value: Any, nested: bool = False) -> str:
    if isinstance(value, Mapping):
        parts = (f"{key}: {text}" for key, x in value.items() if (text := _plain(x, True)))
        text = ", ".join(parts)
        return f"{{{text}}}" if nested and text else text
    if isinstance(value, list):
        return f"[{', '.join(_plain(x, True) for x in value)}]" if value else ""
    return re.sub(r"^(-?\d+)\.0$", r"\1", value or "")  # a config's values are all text
