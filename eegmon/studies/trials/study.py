"""Do the trials of two conditions differ, in their recurrence curves or their waveforms?"""

import logging
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from eegmon.report.figures import stamped
from eegmon.studies.output import OutputFolder
from eegmon.studies.trials.figures import (
    Groups,
    draw_curves,
    draw_erp,
    draw_p_values,
    draw_recurrence_plots,
)
from eegmon.studies.trials.gather import Trial, gather, tally
from eegmon.studies.trials.responses import Responses
from eegmon.studies.trials.statistics import ALPHA, TTests, compare, count
from eegmon.studies.trials.subjects import Units, subjects_of
from processors.records import OK, Floats
from processors.rqa.plot import recurrence_plot
from processors.trials.curves import MEASURES, known_mean
from processors.trials.processor import RAW
from processors.trials.settings import TrialsSettings
from processors.trials.waveform import FEATURES
from sinks.table.rows import Row
from sinks.views.wording import listed
from streamer.config.schema import Config
from streamer.files import ReadOptions

log = logging.getLogger(__name__)

_WAVES = (*MEASURES, RAW)
_NAMES = [f"{wave}_{feature}" for wave in _WAVES for feature in FEATURES]
_GROUPS = ("n_first", "n_second", "mean_first", "mean_second")
_TABLES = {
    "p_values.csv": ("measure", "feature", *_GROUPS, "t", "p", "p_greater", "p_fdr"),
    "curves.csv": ("measure", "start_s", "end_s", "t", "p"),
    "counts.csv": ("file", "condition", "quality", "trials", "subject"),
    "trials.csv": ("file", "condition", "quality", "start_s", *_NAMES),
}
_P_VALUES = "p_values.png"
_CURVES = "curves.png"
_ERP = "erp.png"
_PLOTS = "recurrence_plots.png"
_FIGURES = (_P_VALUES, _CURVES, _ERP, _PLOTS)
_PLOT_PX = 128


def study_trials(
    files: Sequence[Path],
    conditions: tuple[str, str],
    config: Config,
    options: ReadOptions,
    out: Path,
    *,
    overwrite: bool,
    responses: Responses | None = None,
    subjects: Sequence[str] = (),
) -> list[Path]:
    """Returns the files written."""
    folder = OutputFolder(out, [*_TABLES, *_FIGURES], overwrite=overwrite, inputs=files)
    owners = subjects_of(files, subjects)
    trials = gather(files, config, options, conditions, responses)
    kept = [trial for trial in trials if trial.quality == OK]

    units = Units(kept, conditions, owners)
    grouped = units.grouped
    features = grouped(lambda t: [[t.values[f"{w}_{f}"] for f in FEATURES] for w in _WAVES])
    curves = grouped(lambda t: [t.detail["curves"][measure] for measure in MEASURES])
    first, second = conditions
    by_feature = compare(features[first], features[second], "bh", units.are_subjects)
    # The windows overlap heavily.
    by_window = compare(curves[first], curves[second], "by", units.are_subjects)
    axes = kept[0].detail
    counts = Counter((str(trial.file), trial.condition, trial.quality) for trial in trials)
    tables = (
        _feature_rows(features, by_feature),
        _curve_rows(by_window, axes["window_centres_s"], axes["window_s"]),
        ((*key, number, owners[Path(key[0])]) for key, number in sorted(counts.items())),
        (
            (str(t.file), t.condition, t.quality, t.start_s, *map(t.values.get, _NAMES))
            for t in trials
        ),
    )
    for (name, columns), rows in zip(_TABLES.items(), tables, strict=True):
        folder.write_table(name, columns, rows)
    simulated = any(trial.simulated for trial in kept)

    def titled(what: str) -> str:
        return stamped(f"{what}, over {units.name}", simulated)

    electrodes = axes["states"][0]
    title = titled(f"Marker {first} against marker {second}")
    draw_p_values(by_feature, _WAVES, title, out / _P_VALUES)
    title = titled("Recurrence curves: mean and 95% interval")
    draw_curves(curves, axes["window_centres_s"], by_window, title, out / _CURVES)
    title = titled("ERP at the electrodes of the first state: mean and 95% interval")
    draw_erp(grouped(lambda t: t.detail["state"]), axes["times_s"], electrodes, title, out / _ERP)
    (settings,) = (x.settings for x in config.processors if isinstance(x.settings, TrialsSettings))
    radius = settings.radius.model_dump(exclude_none=True)

    def plot(trial: Trial) -> Floats:
        return recurrence_plot(trial.detail["state"], 1, 1, radius, settings.norm, _PLOT_PX)

    examples = {c: plot(next(t for t in kept if t.condition == c)) for c in conditions}
    sizes = Counter(trial.condition for trial in kept)
    title = titled(f"Recurrence plots of {listed(electrodes)}")
    draw_recurrence_plots(examples, grouped(plot), sizes, axes["times_s"], title, out / _PLOTS)

    for condition in conditions:
        log.info("Trials of %s.", tally(trials, condition))
    log.info("The tests are over %s.", units.name)
    for what, tests in (("features", by_feature), ("points of the curves", by_window)):
        found, made = (tests.p_fdr < ALPHA).sum(), np.isfinite(tests.p).sum()
        log.info("%d of %d %s differ after FDR correction.", found, made, what)
    return folder.files


def _feature_rows(features: Groups, tests: TTests) -> Iterator[Row]:
    sizes = [count(x).astype(int) for x in features.values()]
    numbers = [*map(known_mean, features.values()), tests.t, tests.p, tests.p_greater, tests.p_fdr]
    for at in np.ndindex(tests.t.shape):
        names = _WAVES[at[0]], FEATURES[at[1]]
        yield (*names, *(int(n[at]) for n in sizes), *(x.item(at) for x in numbers))


def _curve_rows(tests: TTests, centres_s: Floats, window_s: float) -> Iterator[Row]:
    for measure, ts, ps in zip(MEASURES, tests.t, tests.p, strict=True):
        for centre_s, t, p in zip(centres_s.tolist(), ts, ps, strict=True):
            yield measure, centre_s - window_s / 2, centre_s + window_s / 2, t, p
