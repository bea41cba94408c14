"""Band power over the time since a dose, for each treatment and condition."""

import logging
import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from eegmon.studies.drug.course import MEAN, Course, Point, main_channel, missing_visits, spread
from eegmon.studies.drug.dose_time import minutes_since_dose
from eegmon.studies.drug.effects import ALPHA, BEFORE, Effect, Test, changes_of, effects_of
from eegmon.studies.drug.figures import draw_changes, draw_subjects
from eegmon.studies.drug.maps import draw_channels, draw_spectra
from eegmon.studies.drug.power import WHOLE, Method, Power, measure
from eegmon.studies.manifest import Entry, read_manifest
from eegmon.studies.output import OutputFolder
from processors.errors import InputError, suggest
from processors.records import OK, UNDEFINED, same_text
from sinks.table.rows import Row
from sinks.views.wording import listed
from streamer.config.schema import Config
from streamer.files import ReadOptions

log = logging.getLogger(__name__)

_RECORDINGS, _SUMMARY, _FIGURE = "recordings.csv", "summary.csv", "band_power.png"
_BY_CHANNEL, _SPECTRA, _SPECTRA_FIGURE = "channel_power.png", "spectra.csv", "spectra.png"
_CHANGES = "changes.csv"
_EFFECTS = "effects.csv"
_MISSING = "missing.csv"
_EFFECTS_FIGURE = "effects.png"
_FILES = (
    *(_RECORDINGS, _SUMMARY, _FIGURE, _BY_CHANNEL, _SPECTRA, _SPECTRA_FIGURE),
    *(_CHANGES, _EFFECTS, _MISSING, _EFFECTS_FIGURE),
)
_PLACEBOS = ("placebo", "vehicle", "saline", "sham", "control")
_EFFECT_COLUMNS = (*Point._fields, "against", "subjects", "other_subjects", *Test._fields, "p_holm")
_NAMED = 10
_SPECTRA_COLUMNS = (*Point._fields[:-1], "hz", "subjects", "mean_uv2_hz", "sd_uv2_hz", "sem_uv2_hz")
_OTHER_NAMES = {"time": ("time since dose", "timepoint", "minutes"), "treatment": ("drug",)}
_RECORDING_COLUMNS = (
    *("file", "subject", *Point._fields, "power_uv2"),
    *("epochs_kept", "epochs_dropped", "epochs_unusable", "quality"),
)
_SUMMARY_COLUMNS = (*Point._fields, "subjects", "mean_uv2", "sd_uv2", "sem_uv2")


@dataclass(frozen=True)
class _Visit:
    entry: Entry
    time_min: float


def study_drug(
    manifest: Path,
    config: Config,
    options: ReadOptions,
    out: Path,
    *,
    overwrite: bool,
    placebo: str = "",
) -> list[Path]:
    """Returns the files written."""
    method, visits = Method.of(config), _read_visits(manifest)
    placebo = _placebo(visits, placebo)
    inputs = [manifest, *(visit.entry.file for visit in visits)]
    folder = OutputFolder(out, _FILES, overwrite=overwrite, inputs=inputs)
    results: list[tuple[_Visit, Power]] = []
    for done, visit in enumerate(visits, 1):
        entry, condition = visit.entry, visit.entry.cells["condition"]
        log.info("%d of %d: %s", done, len(visits), entry.cells["file"])
        known = [name for name in method.homogeneity.conditions if same_text(condition, name)]
        with entry.blamed():
            powers = measure(entry.file, known[0] if known else condition, method, options)
            results += [(visit, power) for power in powers]
    _warn(results)
    course = _course(results, _points, shared := _shared_channels(results))
    if not course:
        raise InputError(
            f"no recording in {manifest} has usable epochs of {method.homogeneity.window_s:g} s. "
            "Check the unit and signal.reject_uv, or shorten window_s in the config."
        )
    folder.write_table(_RECORDINGS, _RECORDING_COLUMNS, _recording_rows(results))
    summary = ((*point, len(x), *spread(x.values())) for point, x in course.items())
    folder.write_table(_SUMMARY, _SUMMARY_COLUMNS, summary)
    spectra = _course(results, _spectrum_points, shared)
    rows = ((*point, len(x), *spread(x.values())) for point, x in spectra.items())
    folder.write_table(_SPECTRA, _SPECTRA_COLUMNS, rows)
    simulated = any(power.simulated for _, power in results)
    draw_changes(course, _write_effects(folder, course, placebo), out / _EFFECTS_FIGURE, simulated)
    draw_subjects(course, out / _FIGURE, simulated)
    draw_channels(course, out / _BY_CHANNEL, simulated)
    draw_spectra(spectra, out / _SPECTRA_FIGURE, simulated)
    return folder.files


def _placebo(visits: Sequence[_Visit], named: str) -> str:
    """Return the treatment that the others are compared with; empty if there is none."""
    treatments = list(dict.fromkeys(visit.entry.cells["treatment"] for visit in visits))
    wanted = [named] if named else _PLACEBOS
    found = next((x for name in wanted for x in treatments if same_text(x, name)), "")
    if named and not found:
        raise InputError(f"no treatment is '{named}'. {suggest(named, treatments)}")
    if not found and len(treatments) > 1:
        log.warning("No treatment is called placebo. To compare them, name one with --placebo.")
    return found


def _write_effects(folder: OutputFolder, course: Course, placebo: str) -> list[Effect]:
    missing = list(missing_visits(course))
    folder.write_table(_MISSING, ("subject", *Point._fields[:3]), missing)
    if missing:
        named = [f"{who} ({given}, {at:g} min, {how})" for who, given, at, how in missing]
        log.warning(
            "Subjects with a missing or unusable visit: %s. So the means in %s are of other people "
            "at each time. %s is within subjects.",
            *(listed(named, _NAMED), _SUMMARY, _EFFECTS),
        )
    changes = changes_of(course)
    rows = ((who, *point, db) for point, own in changes.items() for who, db in own.items())
    folder.write_table(_CHANGES, ("subject", *Point._fields, "change_db"), rows)
    dosed = {(x.treatment, who) for x, own in course.items() if x.time_min > 0 for who in own}
    compared = {(x.treatment, who) for x, own in changes.items() for who in own}
    if lacking := [f"{who} ({given})" for given, who in sorted(dosed - compared)]:
        log.warning("No change without a visit at time 0 or before: %s.", listed(lacking, _NAMED))
    effects = effects_of(changes, placebo)
    folder.write_table(
        _EFFECTS, _EFFECT_COLUMNS, ((*x.point, *x[1:4], *x.test, x.p_holm) for x in effects)
    )
    channel = main_channel(course)
    for against in dict.fromkeys(effect.against for effect in effects):
        own = (x for x in effects if (x.against, x.point.channel) == (against, channel))
        tested = [x.p_holm < ALPHA for x in own if not math.isnan(x.p_holm)]
        what = "before the dose" if against == BEFORE else against
        log.info(
            "Against %s, %d of %d tests differ after correction.", what, sum(tested), len(tested)
        )
    return effects


def _read_visits(manifest: Path) -> list[_Visit]:
    first_rows: dict[tuple[object, ...], int] = {}

    def parse(entry: Entry) -> _Visit:
        visit, cells = _Visit(entry, minutes_since_dose(entry)), entry.cells
        key = (
            entry.file.resolve(),
            visit.time_min,
            *(cells[c] for c in cells if c not in ("file", "time")),
        )
        if (first := first_rows.setdefault(key, entry.row)) != entry.row:
            raise InputError(f"it repeats row {first}. Remove one of them.")
        return visit

    required = ("subject", "treatment", "time")
    return read_manifest(manifest, required, ("condition",), parse, _OTHER_NAMES, files_repeat=True)


def _warn(results: Sequence[tuple[_Visit, Power]]) -> None:
    doubts = Counter(power.quality for _, power in results if power.quality != OK)
    if doubts:
        counts = ", ".join(f"{count} {quality}" for quality, count in doubts.items())
        log.warning("Not ok among %d results: %s. See %s.", len(results), counts, _RECORDINGS)
    unmarked = {visit.entry.row for visit, power in results if power.condition == WHOLE}
    if unmarked and any(power.condition != WHOLE for _, power in results):
        rows = ", ".join(map(str, sorted(unmarked)))
        log.warning("Rows without a condition or its markers count as '%s': %s.", WHOLE, rows)


def _points(visit: _Visit, power: Power) -> Iterator[tuple[Point, float]]:
    treatment = visit.entry.cells["treatment"]
    for band, value in power.bands.items():
        yield Point(treatment, visit.time_min, power.condition, power.channel, band), value


def _spectrum_points(visit: _Visit, power: Power) -> Iterator[tuple[Point, float]]:
    treatment = visit.entry.cells["treatment"]
    for hz, value in power.spectrum.items():
        yield Point(treatment, visit.time_min, power.condition, power.channel, f"{hz:g}"), value


def _recording_rows(results: Sequence[tuple[_Visit, Power]]) -> Iterator[Row]:
    for visit, power in results:
        cells, counts = visit.entry.cells, (power.kept, power.dropped, power.unusable)
        for point, value in _points(visit, power):
            quality = UNDEFINED if math.isnan(value) and power.kept else power.quality
            yield (cells["file"], cells["subject"], *point, value, *counts, quality)


def _shared_channels(results: Sequence[tuple[_Visit, Power]]) -> set[str]:
    """The channels that make the mean; none if there is only one."""
    having: dict[str, set[tuple[int, str]]] = defaultdict(set)
    for visit, power in results:
        if power.kept:
            having[power.channel].add((visit.entry.row, power.condition))
    # A channel that comes and goes would move the mean, and pass for an effect.
    everywhere = set().union(*having.values())
    shared = {channel for channel, places in having.items() if places == everywhere}
    if shared and (others := [channel for channel in having if channel not in shared]):
        log.warning("Not in every recording, so not in the mean: %s.", ", ".join(others))
    elif having and not shared:
        log.warning("No channel is in every recording: the mean is over different channels.")
    return (shared or set(having)) if len(having) > 1 else set()


def _course(
    results: Sequence[tuple[_Visit, Power]],
    points: Callable[[_Visit, Power], Iterator[tuple[Point, float]]],
    shared: set[str],
) -> Course:
    """One value for each subject at each point, however many recordings they gave."""
    values: dict[Point, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    for visit, power in results:
        for point, value in points(visit, power):
            if not math.isnan(value):
                subject = visit.entry.cells["subject"]
                values[point][subject].append(value)
                if power.channel in shared:
                    values[point._replace(channel=MEAN)][subject].append(value)
    return {
        point: {subject: sum(own) / len(own) for subject, own in values[point].items()}
        for point in sorted(values, key=lambda point: (point.treatment, point.time_min))
    }
