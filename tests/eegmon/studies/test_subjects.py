"""Statistics by subject, on simulated cohorts."""

import numpy as np
import pytest
from scipy import stats
from statsmodels.stats.multitest import multipletests
from statsmodels.stats.weightstats import CompareMeans, DescrStatsW

from eegmon.studies.drug.course import Point
from eegmon.studies.drug.effects import changes_of, effects_of
from eegmon.studies.seizures.reference import is_seizure
from eegmon.studies.trials.statistics import compare
from tests.commands import eegmon, refusal
from tests.eegmon.studies.test_drug import HEADER, simulate
from tests.support import read_table

TIMES, BANDS = (-10, 30, 60, 120), ("delta", "theta", "alpha", "beta")


def cohort(rng, is_crossover, effect_db=0.0):
    """Twelve people a treatment, who differ widely, drowse alike, and miss one visit in seven."""
    course = {
        Point(x, at, "all", "mean", b): {}
        for x in ("drug", "placebo")
        for at in TIMES
        for b in BANDS
    }
    levels_db = rng.normal(20, 6, (24, len(BANDS)))
    for treatment, first in (("drug", 0), ("placebo", 0 if is_crossover else 12)):
        for subject in range(first, first + 12):
            for at in (at for at in TIMES if rng.random() > 1 / 7):
                own_db = levels_db[subject] + rng.normal(0, 0.7) + rng.normal(0, 0.7, 4) + at / 100
                own_db[3] += effect_db * (treatment == "drug" and at == 60)
                for band, db in zip(BANDS, own_db, strict=True):
                    course[Point(treatment, at, "all", "mean", band)][str(subject)] = 10 ** (
                        db / 10
                    )
    return changes_of(course)


def significant(changes):
    effects = effects_of(changes, "placebo")
    return {
        (x.point.time_min, x.point.band)
        for x in effects
        if x.against == "placebo" and x.p_holm < 0.05
    }


@pytest.mark.parametrize("is_crossover", [True, False])
def test_no_effect_is_significant_in_one_of_twenty_and_a_planted_one_is_found(is_crossover):
    rng = np.random.default_rng(0)
    false = np.mean([bool(significant(cohort(rng, is_crossover))) for _ in range(500)])
    found = np.mean([(60, "beta") in significant(cohort(rng, is_crossover, 6)) for _ in range(500)])
    print(f"false {false:.1%}, found {found:.0%}")
    assert 0.02 < false < 0.07 and found > 0.8


@pytest.mark.parametrize("is_crossover", [True, False])
def test_the_figures_are_those_of_statsmodels(is_crossover):
    changes = cohort(np.random.default_rng(1), is_crossover, 3)
    contrasts = [x for x in effects_of(changes, "placebo") if x.against == "placebo"]
    for effect in contrasts:
        own, other = changes[effect.point], changes[effect.point._replace(treatment="placebo")]
        if is_crossover:
            model = DescrStatsW([own[x] - other[x] for x in own.keys() & other.keys()])
            expected = (*model.tconfint_mean(), *model.ttest_mean()[:2])
        else:
            model = CompareMeans(*(DescrStatsW(list(x.values())) for x in (own, other)))
            expected = (
                *model.tconfint_diff(usevar="unequal"),
                *model.ttest_ind(usevar="unequal")[:2],
            )
        assert effect.test[1:] == pytest.approx(expected)
    holm = multipletests([x.test.p for x in contrasts], method="holm")[1]
    assert [x.p_holm for x in contrasts] == pytest.approx(holm)


def test_a_missing_visit_is_named_and_is_no_effect(tmp_path):
    rows = []
    for subject, uv in enumerate((8, 12, 40, 20)):
        for name, gain in (("same", 1), ("more", 2 + subject / 50)):
            simulate(tmp_path / f"{name}{subject}.edf", [uv * gain] * 3)
        rows += [f"same{subject}.edf,s{subject},{x}" for x in ("Placebo,-5", "Placebo,60", "x,pre")]
        rows.append(f"more{subject}.edf,s{subject},x,60")
    rows.remove("same2.edf,s2,Placebo,60")
    (manifest := tmp_path / "m.csv").write_text(HEADER + "\n".join(rows))
    out = tmp_path / "out"
    said = eegmon("study", "drug", manifest, "--out", out, "--figures", "svg").stderr
    assert "s2 (Placebo, 60 min" in said
    (placebo,) = read_table(out / "effects.csv", band="alpha", treatment="Placebo")
    (contrast,) = read_table(out / "effects.csv", band="alpha", against="Placebo")
    assert (float(placebo["change_db"]), contrast["subjects"]) == (0, "3")
    assert float(contrast["change_db"]) == pytest.approx(6.1, abs=0.2)
    assert float(contrast["p_holm"]) < 0.05 and "<svg" in (out / "effects.svg").read_text()
    assert "made by eegmon 0." in (out / "study-config.yaml").read_text()
    again = ("--config", out / "study-config.yaml", "--out", tmp_path / "again")
    eegmon("study", "drug", manifest, *again)
    assert (tmp_path / "again/effects.csv").read_text() == (out / "effects.csv").read_text()
    assert "Did you mean 'Placebo'" in refusal(
        "study", "drug", manifest, *again, "--placebo", "plazebo"
    )


def test_trials_over_subjects_are_a_paired_test():
    first, second = np.random.default_rng(0).normal(size=(2, 9, 5))
    first[0, 0] = np.nan
    ours, theirs = (
        compare(first, second, is_paired=True),
        stats.ttest_rel(first, second, nan_policy="omit"),
    )
    np.testing.assert_allclose([ours.t, ours.p], [theirs.statistic, theirs.pvalue])


def test_real_trials_count_each_subject_once(recordings, tmp_path):
    files = sorted(recordings.glob("erp/*.csv"))[:3]
    study = ("study", "trials", *files, "--conditions", 1, 2, "--out", tmp_path)
    assert "needs 3" in refusal(*study, "--subjects", "a,a,b")
    eegmon(*study, "--subjects", "each")
    assert max(float(row["n_first"]) for row in read_table(tmp_path / "p_values.csv")) == 3
    assert (tmp_path / "recurrence_plots.png").exists()


@pytest.mark.parametrize(
    ("text", "counts"),
    [
        *(("Seizure without clinical signs", True), ("Non-convulsive seizure", True)),
        *(("Electrographic seizure, no clinical signs", True), ("sz_foc", True)),
        *(("no seizure", False), ("non_seizure", False), ("seizure-free", False)),
        *(("No clear electrographic seizure", False), ("non-epileptic seizure", False)),
        *(("Seizure: no", False), ("Possible seizure: C3-T3", False), ("nonseizure", False)),
    ],
)
def test_which_texts_are_seizures(text, counts):
    assert is_seizure(text, "") == counts
