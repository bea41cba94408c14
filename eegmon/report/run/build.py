"""One page about a stored run."""

import logging
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

from eegmon.report.page import MOST_ROWS, Page
from eegmon.report.run.aeeg import sheets
from eegmon.report.run.handover import add_handover
from eegmon.report.run.outline import RunOutline, covered_s, length
from eegmon.report.run.processors import (
    Section,
    add_phase_table,
    add_spectrogram,
    add_trends,
    reasons,
    summarise,
)
from eegmon.report.run.seizures import add_seizures
from eegmon.report.run.summary import Summary
from processors.check_numbers import LONGEST_HOLE_S
from processors.errors import InputError
from processors.marks import ELECTRODES, USED
from processors.patient import Patient
from processors.records import OK, PRIORITIES, WRITTEN, EventKind, Value, owner_of
from sinks import wording
from sinks.paths import check_new
from sinks.recorder.stored import StoredRun
from sinks.wording import listed
from streamer.config.of_run import stored_settings

log = logging.getLogger(__name__)

_NAME = "report.html"
_LOST = "None is known, but the run is damaged and some may be lost."
_MOST_PACKETS = 10
_ENDINGS_UNKNOWN = ("started", "resumed")


def write_report(path: Path, out: Path | None, overwrite: bool) -> Path:
    run = StoredRun(path)
    own = run.path / _NAME
    out = out.expanduser() if out else own
    is_own = out.resolve() == own.resolve()
    if out.resolve().parent == run.path.resolve() and out.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{out} could replace a part of the run. Give it a name ending in .html.")
    check_new(out, overwrite or is_own)
    outline, config = RunOutline(run), stored_settings(run)
    for note in outline.damage:
        log.warning("%s", note)
    stamp = "SIMULATED" if outline.simulated else "REPLAYED" if outline.replayed else ""
    page = Page(f"EEG run: {run.name}", f"Run {run.id}", stamp=stamp)
    _notices(page, run, outline)
    _overview(page, run, outline, config)
    sections = summarise(run, outline, config) if outline.end_s else []
    _trends(page, run, outline, sections)
    _quality(page, [section.summary for section in sections])
    _gaps(page, outline)
    _alarms(page, outline)
    _notes(page, outline)
    _corrections(page, outline)
    _phases(page, outline, sections)
    if research := [section for section in sections if _is_for_appendix(section, sections)]:
        page.section("Appendix: research features", new_sheet=True)
        page.text("None of these has an established clinical meaning.")
        for section in research:
            add_trends(page, run, outline, section)
    page.section("Settings")
    page.table(["Part", "Settings"], _settings(config))
    page.save(out)
    return out


def _is_for_appendix(section: Section, sections: Sequence[Section]) -> bool:
    return section.display.research and any(other.kind == "aeeg" for other in sections)


def _trends(page: Page, run: StoredRun, outline: RunOutline, sections: Sequence[Section]) -> None:
    first = {section.kind: section for section in reversed(sections)}
    aeeg, quality = first.get("aeeg"), first.get("quality")
    screening = next((x for x in sections if "leads_share" in x.summary.units), None)
    owner = owner_of(screening.summary.name) if screening else None
    leads = next((x.summary for x in sections if x.summary.name == owner), None)
    sections = [x for x in sections if not _is_for_appendix(x, sections)]
    if aeeg:
        add_handover(page, run, outline, aeeg.summary, quality.summary if quality else None, leads)
    if screening or outline.stretches:
        add_seizures(page, run, outline, leads)
    handed_over = (aeeg if sheets(outline) == 1 else None, screening) if aeeg else ()
    for section in (section for section in sections if section not in handed_over):
        add_trends(page, run, outline, section)
    if "bands" in first:
        add_spectrogram(page, run, outline, first["bands"])


def _notices(page: Page, run: StoredRun, outline: RunOutline) -> None:
    if outline.simulated:
        page.notice("This signal is simulated. It comes from no person.")
    elif outline.replayed:
        page.notice("This is a replayed recording. Times count from its start, not by the clock.")
    states = [event.data.get("state") for event in outline.events if event.kind == EventKind.RUN]
    if not states or states[-1] in _ENDINGS_UNKNOWN:
        page.notice("The run has no recorded end: it is still going, or the monitor was cut off.")
    if not outline.samples_end_s:
        page.notice("The run holds no samples.")
    elif not run.layouts():
        page.notice("The run holds no readings: it had no processors, or no window was complete.")
    if len({(source.rate_hz, source.channels) for source in outline.sources}) > 1:
        page.notice("The rate or the channels changed during the run. Compare its parts with care.")
    for note in (
        *outline.damage,
        *outline.notes,
        *(outline.clock.notices() if outline.clock else ()),
    ):
        page.notice(note)


def _overview(page: Page, run: StoredRun, outline: RunOutline, config: Mapping[str, Any]) -> None:
    states = [event.data.get("state") for event in outline.of(EventKind.RUN)]
    age_weeks = (config.get("infant") or {}).get("age_weeks")
    patient = Patient("", float(age_weeks) if age_weeks else None).corrected_by(outline.events)
    started = datetime.fromtimestamp(outline.start_utc or run.started_utc).astimezone()
    names = list(dict.fromkeys(c.name for source in outline.sources for c in source.eeg))
    rates = dict.fromkeys(f"{source.rate_hz:g} Hz" for source in outline.sources)
    high = sum(episode.alarm.priority == "high" for episode in outline.alarms)
    alarms = f"{len(outline.alarms)} ({high} of high priority)" if outline.alarms else 0
    page.facts(
        {
            **({"Patient": patient.label} if patient.label else {}),
            **({"Age at the start": f"{patient.age_words()} weeks"} if patient.age_weeks else {}),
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


def _quality(page: Page, summaries: Sequence[Summary]) -> None:
    page.section("Signal quality")
    contact: list[list[Value]] = [
        [channel, 100 * (counts[OK] + counts["good"]) / counts.total(), _faults(counts)]
        for summary in summaries
        for (channel, feature), counts in summary.words.items()
        if feature == "signal" and USED not in summary.features
    ]
    for summary in (
        summary
        for summary in summaries
        if {"signal", USED} <= {*summary.units} and USED in summary.features
    ):
        usable = summary.of(summary.whole.mean, USED)[0].tolist()
        states: list[list[Value]] = [
            [channel, 100 * share, _faults(summary.words[channel, "state"])]
            for channel, share in zip(summary.channels, usable, strict=True)
        ]
        columns = ["Channel", "Usable, % of the time", "Found, in % of the readings"]
        is_part = summary.name.endswith(f".{ELECTRODES}")
        page.table(
            columns, states, "Every electrode in use" if is_part else "The electrodes' signal"
        )
    if contact:
        page.table(["Channel", "Good, %", "Otherwise"], contact, "The electrodes' signal")
    rows: list[list[Value]] = []
    for summary in (summary for summary in summaries if "signal" not in summary.units):
        # Channels that fared alike share a row.
        alike: dict[tuple[int, float, str], list[str]] = {}
        for channel, counts in summary.qualities.items():
            if not counts:  # its readings were lost with a damaged database
                continue
            fate = counts.total(), 100 * counts[OK] / counts.total(), reasons(counts)
            alike.setdefault(fate, []).append(channel)
        rows += [[summary.name, ", ".join(names), *fate] for fate, names in alike.items()]
    columns = ["Processor", "Channels", "Windows", "Good, %", "Otherwise"]
    page.table(columns, rows, "The analysed windows", empty="No window was analysed.")


def _faults(counts: Counter[str]) -> str:
    return reasons(Counter({OK if name == "good" else name: n for name, n in counts.items()}))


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
    page.table(["Start", "Length", "What"], rows, "The longest first" * crowded)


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
        "The highest priority first" * crowded,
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
        EventKind.CLOCK,
    ):
        rows = ([outline.when(event.time_s), event.kind, event.text] for event in logged)
        page.table(["Time", "Kind", "The monitor's log"], rows, most=100)


def _corrections(page: Page, outline: RunOutline) -> None:
    added = sorted((e for e in outline.events if WRITTEN in e.data), key=lambda e: e.data[WRITTEN])
    rows = []
    for event in added:
        text = wording.capitalised(wording.described(event))
        if event.kind == EventKind.PATIENT:
            patient = Patient.of(event)
            text = (
                f"Patient: {patient.label or 'no label'}, age {patient.age_words() or 'not given'}"
            )
        written = datetime.fromtimestamp(event.data[WRITTEN]).astimezone()
        rows.append([f"{written:%Y-%m-%d %H:%M:%S}", outline.when(event.time_s), text])
    if rows:
        page.section("Marks and corrections")
        page.table(
            ["Written", "About", "What"], rows, "In the order that they were made", most=2000
        )


def _phases(page: Page, outline: RunOutline, sections: Sequence[Section]) -> None:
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
    for section in sections:
        add_phase_table(page, section)


def _settings(config: Mapping[str, Any]) -> Iterator[list[Value]]:
    """A report is passed on, so it names no file, stream, broker or login."""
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
