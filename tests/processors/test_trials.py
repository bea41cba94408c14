import numpy as np
import pytest
from pydantic import ValidationError
from scipy import signal
from scipy.spatial.distance import pdist, squareform

from processors.base import Layout
from processors.errors import InputError
from processors.records import Event, Reading
from processors.trials.epochs import MAX_WAITING
from processors.trials.markers import marker_key
from processors.trials.processor import Trials
from processors.trials.settings import TrialsSettings
from processors.trials.waveform import FEATURES, waveform_features
from tests.support import block, make

RATE = 200
FOUR = ("F3", "F4", "P3", "P4")
TEN_TWENTY = "Fp1 Fp2 F7 F3 Fz F4 F8 T3 C3 Cz C4 T4 T5 P3 Pz P4 T6 O1 O2"


def noise(seconds, channels=4):
    return np.random.default_rng(0).normal(0, 10, (channels, seconds * RATE))


def run(x, markers, /, size=None, late_s=-np.inf, channels=FOUR, **settings):
    """Every result, with each marker heard `late_s` after its time."""
    processor, results, size = make(Trials, RATE, channels, **settings), [], size or x.shape[1]
    waiting = [Event("marker", *(m if isinstance(m, tuple) else (m, "1"))) for m in markers]
    for at in range(0, x.shape[1], size):
        while waiting and waiting[0].time_s + late_s <= at / RATE:
            processor.hear(waiting.pop(0))
        results += processor.push(block(x[:, at : at + size], at))
    return results


def trials(results, name="test"):
    return [r for r in results if isinstance(r, Reading) and r.processor == name]


def only(reading):
    (channel,) = reading.channels.values()
    return channel


def qualities(results):
    return [only(trial).quality for trial in trials(results)]


def test_a_trial_equals_a_plain_reference():
    x, sets = noise(8) + 500, [[0, 1, 2], [1, 3]]
    results = run(x, [3], states=[[FOUR[row] for row in rows] for rows in sets])
    taps = signal.firwin(401, [1, 30], pass_zero=False, fs=RATE)
    erp = np.array([np.convolve(row, taps, "same")[540:800] for row in x])
    erp -= erp[:, :60].mean(axis=1, keepdims=True)

    def rr(window):
        distances = squareform(pdist(window.T))
        return (distances <= 0.1 * distances.max()).mean()

    starts = np.arange(0, 221, 5)
    curve = np.array([np.mean([rr(erp[rows, s : s + 40]) for rows in sets]) for s in starts])
    (trial,), windows = trials(results), trials(results, "test.curves")
    assert (trial.start_s, trial.end_s) == (2.7, 4.0)
    np.testing.assert_allclose(trial.detail["erp"], erp, atol=1e-9)
    np.testing.assert_allclose(
        [(w.start_s, w.end_s, only(w).values["latency_s"], only(w).values["rr"]) for w in windows],
        np.c_[starts / RATE + 2.7, starts / RATE + 2.9, starts / RATE - 0.3, curve],
        atol=1e-12,
    )
    values = only(trial).values
    assert values["rr_mean_300_500"] == pytest.approx(curve[20:29].mean() - curve[:5].mean())
    assert values["raw_pp"] == pytest.approx(np.ptp(erp[:, 61:], axis=1).mean())


def test_the_features_of_a_known_wave():
    t = np.arange(-300, 1001) / 1000
    wave = np.interp(t, [-0.3, -0.1, 0, 0.2, 0.5, 0.7, 1], [0, 50, 0, 2, -4, 0, 0])
    waves = np.array([wave, np.where(t > 0.4, np.nan, wave), 0 * t])
    known, sparse, flat = waveform_features(waves, t)
    np.testing.assert_allclose(known, [-4, -8, -0.8, -0.5, 12, 6, 20, 1 / 0.3, 2, -2], rtol=1e-3)
    assert np.isnan(sparse).all()
    assert [f for f, x in zip(FEATURES, flat, strict=True) if np.isnan(x)] == ["pps", "zcd"]


def test_a_peak_keeps_its_latency_behind_a_resampler():
    x = noise(8) / 1000 + 20 * np.exp(-(((np.arange(1600) / RATE - 3.35) / 0.03) ** 2))
    processor = Trials("test", TrialsSettings(), Layout(FOUR, RATE, delay_s=0.05))
    processor.hear(Event("marker", 3, "1"))
    (trial,) = trials(processor.push(block(x)))
    assert trial.detail["times_s"][trial.detail["erp"][0].argmax()] == pytest.approx(0.3)
    assert trial.start_s == pytest.approx(2.7)


@pytest.mark.parametrize(("size", "late_s"), [(1, 0), (7, -5), (333, 3), (500, 58)])
def test_chunks_and_the_arrival_of_markers_change_nothing(size, late_s):
    x, markers = noise(75 if late_s > 9 else 14), [0.5, 3, 3.1, 3.1, 7.777]

    def plain(results):
        return [(r.start_s, r.channels) for r in results if isinstance(r, Reading)]

    whole = run(x, markers)
    assert qualities(whole) == ["too_near_start", "ok", "ok", "ok", "ok"]
    assert plain(run(x, markers, size, late_s)) == plain(whole)


@pytest.mark.parametrize(
    ("rows", "columns", "value", "settings", "quality"),
    [
        (0, slice(350, 351), np.nan, {}, "gap"),
        (0, slice(650, 651), np.inf, {}, "gap"),
        (1, slice(500, 900), 3.0, {}, "flat"),
        (2, slice(650, 670), 120.0, {"reject_uv": 100}, "artifact"),
        (2, slice(650, 670), 120.0, {}, "ok"),
        (4, slice(650, 670), 120.0, {"eog": "VEOG"}, "eog"),
        (4, slice(650, 670), 900.0, {}, "ok"),
        ([4, 5], slice(650, 670), 900.0, {}, "bad_channels"),
        (0, slice(650, 670), 900.0, {}, "bad_channels"),
        ([4, 5], slice(600, 900), 200.0, {"highpass_hz": None, "bad_step_uv": 999}, "bad_channels"),
    ],
)
def test_each_rejection_has_its_reason(rows, columns, value, settings, quality):
    x = noise(6, 6)
    x[rows, columns] = value
    (trial,) = trials(run(x, [3], channels=(*FOUR, "VEOG", "Cz"), **settings))
    assert (only(trial).quality, only(trial).values["marker"]) == (quality, "1")
    assert (only(trial).values["raw_amp"] is None) == (quality != "ok")


def test_gaps_and_markers_that_come_too_late():
    assert qualities(run(noise(80), [3], 500, late_s=70)) == ["marker_too_late"]
    processor = make(Trials, RATE, FOUR)
    for time_s in (3, 9, 100, 201, 204):
        processor.hear(Event("marker", time_s, "1"))
    results = processor.push(block(noise(10))) + processor.push(block(noise(10), 200 * RATE))
    assert qualities(results) == ["ok", "gap", "gap", "gap", "ok"]


def test_a_flood_of_markers_is_bounded_and_reported():
    results = run(noise(1), [1e6] * (MAX_WAITING + 5), states=FOUR)
    assert ["5 markers make no trial" in event.text for event in results] == [True]


@pytest.mark.parametrize("size", [100, None])
def test_one_warning_for_each_stretch_without_markers(size):
    results = run(noise(40), [(2, "x"), (20, "1")], size, markers=1, silence_s=10, states=FOUR)
    warnings = [r for r in results if isinstance(r, Event)]
    assert [(w.kind, w.time_s) for w in warnings] == [("warning", 10), ("warning", 30)]
    assert "no marker 1" in warnings[0].text
    assert "Others came: x" in warnings[0].text


def test_markers_are_matched_as_people_spell_them():
    assert set(map(marker_key, ["1", "1.0", "S  1", "s1", "Stimulus/S  1", "001"])) == {"1"}
    assert len(set(map(marker_key, ["1", "10", "0", "R  1", "1.5", "-1"]))) == 6
    markers = [(2, "S  1"), (2.5, "11"), (3, "OLD_word")]
    kept = trials(run(noise(6), markers, markers=[1, "old word"]))
    assert [trial.detail["marker"] for trial in kept] == ["1", "old word"]


def test_the_states_follow_the_cap():
    note, *_ = run(noise(1, 19), [], channels=TEN_TWENTY.split())
    assert note.text == "test: the states are F3+F4+P3+P4, F7+F8+T5+T6, Fp1+Fp2+O1+O2"
    assert make(Trials, RATE, ["C3", "Cz"]).states == [["C3", "Cz"]]
    with pytest.raises(InputError, match="Name the electrodes"):
        make(Trials, RATE, [f"E{n}" for n in range(32)])
    with pytest.raises(InputError, match="states names Oz, but the signal has only F3"):
        make(Trials, RATE, FOUR, states=[["f3", "Oz"]])


@pytest.mark.parametrize(
    "settings",
    [
        {"window_s": 2},
        {"window_s": 0.01},
        {"step_s": 0.001},
        {"start_s": 0},
        {"highpass_hz": 40},
        {"radius": {"baseline_sd": 1}},
        {"states": [["F3", "f3"]]},
        {"states": [[]]},
    ],
)
def test_settings_that_cannot_work_are_refused(settings):
    with pytest.raises((InputError, ValidationError)):
        make(Trials, RATE, FOUR, **settings)
