import numpy as np
import pandas
import pytest
from scipy import stats
from statsmodels.stats.multitest import multipletests

from eegmon.studies.trials.statistics import compare, mean_and_margin
from streamer.files.edf.header import SIMULATED
from tests.commands import eegmon, refusal, write_config
from tests.support import read_table
from tests.writers import write_edf


def recording(path, markers, rate_hz=100, names=("F3", "F4", "P3", "P4")):
    x = np.random.default_rng(0).normal(0, 8, (len(names), 20 * rate_hz))
    signals, header = (
        dict(zip(names, x, strict=True)),
        {"recording": f"Startdate X X X {SIMULATED}"},
    )
    return write_edf(path, signals, rate_hz, annotations=markers, header=header)


MARKERS = [(2.0 + k, f"S  {1 + k % 2}") for k in range(8)]


def test_rare_stimuli_raise_rr_after_the_stimulus_and_shuffled_labels_do_not(recordings, tmp_path):
    runs = sorted(recordings.glob("erp/oddball_run*.csv"))
    eegmon("study", "trials", *runs, "--conditions", 2, 1, "--out", tmp_path)
    assert b"SIMULATED" not in (tmp_path / "curves.png").read_bytes()
    curves = pandas.read_csv(tmp_path / "curves.csv")
    assert list(curves) == ["measure", "start_s", "end_s", "t", "p"]
    rr = curves[curves.measure == "rr"].set_index(curves.start_s[:45].round(2)).t
    assert (rr[0.2], rr[-0.3]) == pytest.approx((4.9, 0.9), abs=0.4)

    trials = pandas.read_csv(tmp_path / "trials.csv")
    assert len(trials) == sum((pandas.read_csv(run).Marker > 0).sum() for run in runs)
    kept = trials[trials.quality == "ok"]
    x, rare = kept.iloc[:, 4:].to_numpy(), (kept.condition == 2).to_numpy()
    table = pandas.read_csv(tmp_path / "p_values.csv")
    tested = table.p.notna()
    own = x[:, tested]
    welch = stats.ttest_ind(own[rare], own[~rare], equal_var=False, nan_policy="omit")
    np.testing.assert_allclose(table[tested][["t", "p"]].T, welch)
    np.testing.assert_allclose(table.p_fdr[tested], multipletests(welch[1], method="fdr_bh")[1])

    shuffles = np.random.default_rng(0).permuted(np.tile(rare, (200, 1)), axis=1)
    p = np.array([compare(x[labels], x[~labels]).p for labels in shuffles])
    assert (p[np.isfinite(p)] < 0.05).mean() == pytest.approx(0.05, abs=0.015)


def test_every_marker_is_accounted_for(tmp_path):
    file = recording(tmp_path / "a.edf", [(0.5, "S  1"), *MARKERS, (19, "S  2"), (12, "other")])
    command = "study", "trials", file, "--conditions", "1.0", 2, "--out", tmp_path / "out"
    assert "4 of 5 kept (rejected: 1 too_near_end)" in eegmon(*command).stderr
    assert [tuple(row.values())[1:4] for row in read_table(tmp_path / "out/counts.csv")] == [
        ("1.0", "ok", "4"),
        ("1.0", "too_near_start", "1"),
        ("2", "ok", "4"),
        ("2", "too_near_end", "1"),
    ]
    assert [b"SIMULATED" in path.read_bytes() for path in tmp_path.glob("out/*.png")] == [True] * 4
    assert "--overwrite" in refusal(*command)


def test_each_mistake_gets_a_clear_message(tmp_path):
    def message(*arguments, conditions=(2, 1)):
        out = tmp_path / "out"
        text = refusal("study", "trials", *arguments, "--conditions", *conditions, "--out", out)
        assert not out.exists()
        return " ".join(text.split())

    good = recording(tmp_path / "a.edf", MARKERS)
    assert "no markers" in message(recording(tmp_path / "b.edf", []))
    assert "found are 'S 1' (4), 'S 2' (4)" in message(good, conditions=(3, 1))
    assert "one marker twice" in message(good, conditions=(1, "S1"))
    assert "given twice" in message(good, good)
    assert "too few trials" in message(recording(tmp_path / "c.edf", MARKERS[:4]))
    assert "resample_hz" in message(good, recording(tmp_path / "d.edf", MARKERS, 128))
    other_cap = recording(tmp_path / "e.edf", MARKERS, names=("C3", "C4"))
    assert "different electrodes" in message(good, other_cap)
    config = write_config(tmp_path, processors=[{"type": "trials", "states": [["F3", "Oz"]]}])
    assert "states names Oz" in message(good, "--config", config)
    assert "eegmon init trials" in message(good, "--config", "drug")


def test_what_cannot_be_tested_is_unknown():
    first, second = np.random.default_rng(0).normal(size=(2, 10, 3))
    first[:, 0] = second[:, 0] = 0.1
    first[:6, 1] = np.nan
    assert np.isnan(compare(first, second).p_fdr).tolist() == [True, True, False]
    assert np.isnan(compare(first[:, :2], second[:, :2]).p_fdr).all()
    assert np.isnan(mean_and_margin(first[:8])[1]).tolist() == [False, True, False]


def test_trials_can_be_left_out_by_the_response_that_follows(tmp_path):
    stimuli = [(2.0 + k, f"S  {1 + k % 2}") for k in range(14)]
    answers = {2.5: "old", 3.5: "new", 4.5: "new", 4.7: "old", 5.5: "new", 6.5: "old", 8.5: "old"}
    answers |= {9.5: "new", 10.95: "old"}
    file = recording(tmp_path / "a.edf", [*stimuli, *answers.items()])
    command = "study", "trials", file, "--conditions", 1, 2, "--out", tmp_path / "out"
    assert "no marker is 'odl'" in refusal(*command, "--responses", "odl", "new")
    eegmon(*command, "--responses", "old", "new", "--response-within", 0.9)
    qualities = [row["quality"] for row in read_table(tmp_path / "out/trials.csv", condition="1")]
    assert qualities == ["ok", "wrong_response", "ok", "ok", *["no_response"] * 3]
