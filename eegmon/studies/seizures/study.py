"""How many of the marked seizures the screening finds, and how often it is wrong."""

import logging
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from eegmon.offline.analysis import FileAnalysis
from eegmon.offline.workers import Workers
from eegmon.report.figures import saved_figure, series_style, stamped
from eegmon.studies.manifest import Entry, locate, read_manifest
from eegmon.studies.output import OutputFolder
from eegmon.studies.readings import for_each_recording
from eegmon.studies.seizures import reference, scoring
from eegmon.studies.seizures.reference import Marked, Spans
from processors.errors import InputError, require
from processors.records import HEAD, OK, Event, EventKind, Floats, Reading
from processors.seizure.episodes import Episodes
from processors.seizure.processor import SeizureSettings
from sinks.table.rows import Row
from sinks.views.wording import listed
from streamer.config.schema import Config
from streamer.files import ReadOptions, open_recording

log = logging.getLogger(__name__)

_SCORES, _EVENTS, _CURVE, _FIGURE = "scores.csv", "events.csv", "curve.csv", "curve.png"
_LEFT_OUT = "left_out.csv"
_FIGURES = [f"{name}{end}" for name in scoring.MEASURES for end in ("", "_low", "_high")]
_THRESHOLDS = np.linspace(0.3, 1, 15).round(2).tolist()
_OTHER_NAMES = {"infant": ("subject", "patient"), "annotations": ("seizures", "events")}
POOLED = "all"


@dataclass(frozen=True)
class _Screened:
    marked: Spans
    left_out: Counter[str]
    suspected: Mapping[float, Spans]
    """By threshold."""
    duration_s: float
    screened_s: float
    simulated: bool
    warnings: tuple[str, ...]


def study_seizures(
    manifest: Path,
    config: Config,
    options: ReadOptions,
    workers: Workers,
    out: Path,
    *,
    label: str,
    overwrite: bool,
) -> list[Path]:
    """Returns the files written."""
    require("timescoring", "Scoring seizures", extra="study")
    screens = [x for x in config.processors if isinstance(x.settings, SeizureSettings)]
    if not screens or not isinstance(settings := screens[0].settings, SeizureSettings):
        raise InputError("the config has no seizure processor. Start from `eegmon init nicu`.")
    config = replace(config, processors=(screens[0],), alarms=(), sinks=(), saved_baselines=None)

    def parse(entry: Entry) -> tuple[Entry, Marked | None]:
        if not (table := entry.cells["annotations"]):
            return entry, None
        return entry, reference.from_table(locate(table, manifest.parent), label)

    rows = read_manifest(manifest, (), ("infant", "annotations"), parse, _OTHER_NAMES)
    entries = [entry for entry, _ in rows]
    inputs = [manifest, *(entry.file for entry in entries)]
    inputs += [manifest.parent / entry.cells["annotations"] for entry in entries]
    names = (_SCORES, _EVENTS, _CURVE, _FIGURE, _LEFT_OUT)
    folder = OutputFolder(out, names, overwrite=overwrite, inputs=inputs)
    jobs = [(entry.file.absolute(), config, options, marked, label) for entry, marked in rows]
    results = for_each_recording(_screen, jobs, entries, workers)
    for warning in (warning for result in results for warning in result.warnings):
        log.warning("%s", warning)
    if not any(result.marked for result in results):
        log.warning("No seizure is marked, so only false detections are counted. Check --label.")
    _list_left_out(folder, entries, results)

    def by_infant(threshold: float) -> dict[str, Floats]:
        counts: dict[str, Floats] = defaultdict(lambda: np.zeros((2, len(scoring.COUNTS))))
        for entry, own in zip(entries, results, strict=True):
            infant = entry.cells["infant"] or entry.cells["file"]
            counts[infant] += scoring.count(own.marked, own.suspected[threshold], own.duration_s)
        return counts

    infants = by_infant(settings.threshold)
    scores = [(name, *row) for name, own in infants.items() for row in _rows([own])]
    pooled = list(_rows(list(infants.values())))
    columns = ("by", *scoring.COUNTS, *_FIGURES)
    folder.write_table(_SCORES, ("infant", *columns), [*((POOLED, *x) for x in pooled), *scores])
    curve = {threshold: list(by_infant(threshold).values()) for threshold in results[0].suspected}
    points = ((threshold, *row) for threshold, own in curve.items() for row in _rows(own))
    folder.write_table(_CURVE, ("threshold", *columns), points)
    events = (
        (entry.cells["file"], kind, start_s, end_s - start_s)
        for entry, own in zip(entries, results, strict=True)
        for kind, spans in (
            ("marked", own.marked),
            ("suspected", own.suspected[settings.threshold]),
        )
        for start_s, end_s in spans
    )
    folder.write_table(_EVENTS, ("file", "kind", "onset_s", "duration_s"), events)
    _draw(curve, settings.threshold, out / _FIGURE, any(result.simulated for result in results))
    marked, found, false, hours = np.sum(list(infants.values()), axis=0)[0]
    screened = sum(result.screened_s for result in results) / 3600 / hours
    log.info(
        "Found %d of %d seizures, with %d false detections in %.3g hours. %.0f%% was screened.",
        *(found, marked, false, hours, 100 * screened),
    )
    log.info("%s", scoring.RULES)
    return folder.files


def _list_left_out(folder: OutputFolder, entries: list[Entry], results: list[_Screened]) -> None:
    rows = (
        (entry.cells["file"], text, count)
        for entry, own in zip(entries, results, strict=True)
        for text, count in own.left_out.items()
    )
    folder.write_table(_LEFT_OUT, ("file", "text", "count"), rows)
    if texts := sum((own.left_out for own in results), Counter[str]()):
        named = listed([f"'{text}' ({count})" for text, count in texts.most_common()], 20)
        log.warning("Not counted as seizures: %s. %s has them all.", named, _LEFT_OUT)


def _screen(job: tuple[Path, Config, ReadOptions, Marked | None, str]) -> _Screened:
    """Runs in a worker. The same findings serve every threshold."""
    path, config, options, marked, label = job
    (entry,) = config.processors
    assert isinstance(entry.settings, SeizureSettings)
    warnings: list[str] = []
    recording = open_recording(path, options)
    analysis = FileAnalysis(path, config, options, warnings.append, recording)
    followers = {
        x: Episodes(entry.name, x) for x in sorted({*_THRESHOLDS, entry.settings.threshold})
    }
    events: dict[float, list[Event]] = {threshold: [] for threshold in followers}
    markers, screened_s = [], 0.0
    for result in analysis.results():
        if isinstance(result, Reading) and "findings" in result.detail:
            for threshold, follower in followers.items():
                events[threshold] += follower.follow(result.detail["findings"], result.end_s)
        elif isinstance(result, Reading) and result.channels[HEAD].quality == OK:
            share = result.channels[HEAD].values["leads_share"]
            screened_s += (result.end_s - result.start_s) * float(share or 0)
        elif isinstance(result, Event) and result.kind == EventKind.MARKER:
            markers.append(result)
    suspected = {
        threshold: [
            (event.time_s, event.data["end_s"])
            for event in (*events[threshold], *follower.finish())
            if event.kind == EventKind.SEIZURE
        ]
        for threshold, follower in followers.items()
    }
    marked = reference.from_markers(markers, label) if marked is None else marked
    if late := [start_s for start_s, _ in marked.seizures if start_s >= recording.duration_s]:
        raise InputError(
            f"a seizure is marked at {late[0]:g} s, but the recording ends at "
            f"{recording.duration_s:g} s. Give onsets in seconds from its start."
        )
    about = recording.duration_s, screened_s, recording.info.simulated
    return _Screened(marked.seizures, marked.left_out, suspected, *about, tuple(warnings))


def _rows(infants: Sequence[Floats]) -> Iterator[Row]:
    for at, by in enumerate(scoring.BY):
        own = [counts[at] for counts in infants]
        total = np.sum(own, axis=0)
        figures = np.c_[scoring.measures(total), scoring.intervals(own, by == "event")]
        yield (by, *map(int, total[:-1]), float(total[-1]), *figures.ravel().tolist())


def _draw(curve: Mapping[float, list[Floats]], chosen: float, path: Path, simulated: bool) -> None:
    thresholds = list(curve)
    values = scoring.measures(np.array([np.sum(own, axis=0) for own in curve.values()]))
    with saved_figure(path, 10, 4) as figure:
        left, right = figure.subplots(1, 2)
        for at, by in enumerate(scoring.BY):
            left.plot(thresholds, values[:, at, 0], label=f"by {by}", **series_style(at))
        right.plot(thresholds, values[:, 0, -1], **series_style(0))
        left.set(ylabel="Sensitivity", ylim=(0, 1.03))
        right.set(ylabel="False detections a day", ylim=(0, None))
        left.legend()
        for axes in (left, right):
            axes.axvline(chosen, color="#333333", lw=0.8, ls="--")
            axes.set_xlabel("Threshold (dashed: the config's)")
        infants = len(curve[chosen])
        figure.suptitle(stamped(f"Seizure screening, pooled over {infants} infants", simulated))
