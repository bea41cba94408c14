"""A stored run as files that other programs open: EDF+ or BDF+, and tables."""

import logging
import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from pathlib import Path

from eegmon.export.edf import labels, write_edf
from eegmon.export.parts import Part, survey
from eegmon.report.run.outline import RunOutline
from processors.errors import InputError
from processors.records import EventKind
from processors.seizure.annotations import ARTIFACT
from sinks.recorder.pieces import Span
from sinks.recorder.stored import StoredRun
from sinks.system.paths import check_new, private_file, sole_writer, when_complete
from sinks.table.rows import EVENT_COLUMNS, event_row, rows_for
from sinks.table.writers import Writer, check_table_format, open_writer
from sinks.views import wording
from streamer.config.of_run import stored_settings
from streamer.files.edf.header import SIMULATED
from streamer.inputs.channels import unit_to_uv
from streamer.patients.stay import Stay

log = logging.getLogger(__name__)

_FINE_UV = 0.1
_TOUCHING_S = 0.5


def export_run(
    path: Path,
    out: Path | None,
    *,
    form: str | None,
    unit: str | None,
    wide: bool,
    parquet: bool,
    overwrite: bool,
) -> Iterator[Path]:
    """Write the files, and yield each path once it is complete. No existing file is replaced."""
    run = StoredRun(path)
    if unit is not None and unit_to_uv(unit) is None:
        raise InputError(f"'{unit}' is not a unit of voltage. Choose from: uV, mV, V, nV.")
    folder = out.expanduser() if out else run.path / "export"
    readings, events = (
        folder / f"{name}.{'parquet' if parquet else 'csv'}" for name in ("readings", "events")
    )
    for table in (readings, events):
        check_table_format(table)
        check_new(table, overwrite)
    outline = RunOutline(Stay([run]))
    for note in outline.damage:
        log.warning("%s", note)
    parts = survey(run, unit or _configured_unit(run))
    form = form or _smallest_fine_format(parts)
    names = [f"eeg-{n}" for n in range(1, len(parts) + 1)] if len(parts) != 1 else ["eeg"]
    targets = [folder / f"{name}.{form}" for name in names]
    for target in targets:
        check_new(target, overwrite)
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    if not parts:
        log.warning("The run holds no samples, so only the tables are written.")

    for part, target in zip(parts, targets, strict=True):
        with sole_writer(target), when_complete(target) as partial:
            _write_part(partial, form, run, outline, part)
        _describe(target, form, part)
        yield target
    units = {name: unit for x in run.layouts().values() for name, unit in x.units.items()}
    rows = rows_for(units, wide)
    with _whole_table(readings, rows.columns) as writer:
        for reading in run.readings():
            writer.write_columns([rows(reading)])
    yield readings
    with _whole_table(events, EVENT_COLUMNS) as writer:
        writer.write(map(event_row, outline.timeline()))
    yield events


def export_stretch(stay: Stay, start_s: float, end_s: float, folder: Path) -> list[Path]:
    """Write the EEG between two times of a stay, with one file for each run or set of channels."""
    paths: list[Path] = []
    for run, offset_s in stay.parts_between(start_s, end_s):
        parts = survey(run, _configured_unit(run), start_s - offset_s, end_s - offset_s)
        outline = RunOutline(Stay([run]), finds_damage=False)
        for part in parts:
            form = _smallest_fine_format([part])
            paths.append(folder / f"eeg-{len(paths) + 1}.{form}")
            _write_part(paths[-1], form, run, outline, part)
    return paths


def _configured_unit(run: StoredRun) -> str | None:
    unit: str | None = (stored_settings(run).get("signal") or {}).get("unit")
    return unit


def _smallest_fine_format(parts: Sequence[Part]) -> str:
    return "edf" if all(_worst_uv(part, "edf") <= _FINE_UV / 2 for part in parts) else "bdf"


@contextmanager
def _whole_table(path: Path, columns: Mapping[str, bool]) -> Iterator[Writer]:
    with (
        sole_writer(path),
        when_complete(path) as partial,
        closing(open_writer(partial, columns)) as writer,
    ):
        yield writer


def _write_part(path: Path, form: str, run: StoredRun, outline: RunOutline, part: Part) -> None:
    start, marks = None, [SIMULATED if outline.simulated else "REPLAYED"]
    if outline.clock:
        start = outline.clock.at(part.start_s)
        marks = [f"UTC{start:%z}"]
    with private_file(path) as file:
        write_edf(
            file,
            form,
            part.signals(),
            part.blocks(run),
            rate_hz=part.source.rate_hz,
            count=part.end - part.start,
            annotations=annotations_of(part, outline),
            start=start,
            marks=[*marks, f"run_s={part.start_s:.6f}"],
        )


def annotations_of(part: Part, outline: RunOutline) -> list[Span]:
    """Markers, notes, alarms, gaps and flaws, in seconds since the part's first sample."""
    return _within([*_annotations(outline), *_after_the_end(part, outline), *part.flaws()], part)


def _annotations(outline: RunOutline) -> Iterator[Span]:
    """Markers keep their exact text, for the programs that look for it."""
    of_processors = (note for note in outline.of(EventKind.NOTE) if "processor" in note.data)
    for event in (*outline.of(EventKind.MARKER), *of_processors, *outline.written):
        text = event.text if event.kind == EventKind.MARKER else f"note: {event.text}"
        yield Span(event.time_s, event.time_s + event.data.get("duration_s", 0.0), text)
    for x in outline.stretches:
        yield Span(x.start_s, x.end_s, "BAD_marked artifact" if x.state == ARTIFACT else x.text)
    for prefix, spans in (
        ("phase ", outline.phases),
        ("condition ", outline.conditions),
        ("alarm: ", [outline.span_of(episode) for episode in outline.alarms]),
        ("", outline.shed),
    ):
        yield from (Span(span.start_s, span.end_s, prefix + span.text) for span in spans)


def _within(spans: Sequence[Span], part: Part) -> list[Span]:
    first_s, last_s = part.start_s, part.end_s
    return [
        Span(max(0.0, span.start_s - first_s), min(span.end_s, last_s) - first_s, span.text)
        for span in spans
        if span.start_s <= last_s and (span.start_s >= first_s or span.end_s > first_s)
    ]


def _after_the_end(part: Part, outline: RunOutline) -> Iterator[Span]:
    """Yield the notes and markers for which no sample follows, each at the part's last moment."""
    last_s = part.end_s - 1 / part.source.rate_hz
    later_s = [gap.end_s for gap in outline.gaps if abs(gap.start_s - part.end_s) < _TOUCHING_S]
    is_last = outline.samples_end_s - part.end_s < _TOUCHING_S
    until_s = math.inf if is_last else max(later_s, default=part.end_s)
    for event in (*outline.of(EventKind.MARKER), *outline.written):
        if part.end_s < event.time_s < until_s:
            late = wording.clock(event.time_s - part.end_s)
            yield Span(last_s, last_s, f"{event.kind}, {late} after the end: {event.text}")


def _worst_uv(part: Part, form: str) -> float:
    """Infinite if a channel of whole codes, such as a trigger, needs the larger format."""
    worst = 0.0
    for channel, signal in zip(part.source.channels, part.signals(), strict=True):
        if not channel.left_out:
            worst = max(worst, signal.error(form))
        elif signal.error(form) and not signal.error("bdf"):
            return float("inf")
    return worst


def _describe(target: Path, form: str, part: Part) -> None:
    channels, signals = part.source.channels, part.signals()
    errors = [s.error(form) for c, s in zip(channels, signals, strict=True) if not c.left_out]
    worst = max(errors, default=0.0)
    kept = f"within {worst:.2g} uV" if worst else "exact"
    span = f"{part.start_s:.10g} to {part.end_s:.10g} s at {part.source.rate_hz:g} Hz"
    log.info("%s: %s; the EEG is %s", target.name, span, kept)
    if worst > _FINE_UV and form == "edf":
        log.warning("That is coarse, since the values span so much. --format bdf is finer.")
    if part.impossible:
        log.warning(
            "%d values beyond 10 V are marked as missing. If the unit is wrong, set --unit.",
            part.impossible,
        )
    for channel, signal, label in zip(
        channels, signals, labels([s.name for s in signals]), strict=True
    ):
        if label != channel.name:
            log.info("%s is labelled %s there", channel.name, label)
        if channel.left_out and signal.whole and signal.error(form):
            log.warning("%s is rounded, by up to %.2g", channel.name, signal.error(form))
