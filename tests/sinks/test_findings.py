"""A phase against the baseline, on signals whose change is known."""

import numpy as np
import pytest
from scipy import signal

from benchmarks.evidence import phases as evidence
from benchmarks.evidence.running import analyse
from processors.spectral.phase_change import known_median
from sinks.views.findings import BandHistory, BaselineRule, Phase, findings_of, head_trend

NAMES = ("Fp1", "Fp2", "C3", "C4", "O1", "O2")
RATE_HZ = 256
PHASES = [Phase(0, 90, "baseline"), Phase(90, 180, "deepening")]


def levels(gain=lambda band, name: 1.0, names=NAMES):
    """Simulated rhythms. From 90 s on, each band's amplitude in each channel has this `gain`."""
    rng, rows = np.random.default_rng(0), []
    later = np.arange(180 * RATE_HZ) >= 90 * RATE_HZ
    for name in names:
        rows.append(np.zeros(later.size))
        for band, edges in {"theta": (4.5, 7), "alpha": (9, 12), "beta": (15, 28)}.items():
            sos = signal.butter(6, edges, "band", fs=RATE_HZ, output="sos")
            rhythm = signal.sosfilt(sos, rng.normal(0, 25, later.size))
            rows[-1] += rhythm * np.where(later, gain(band, name), 1)
    history = BandHistory()
    for reading in analyse("hypnosis", ["bands"], names, RATE_HZ, np.array(rows))["bands"]:
        history.add(reading)
    return history.levels


def sentence(found, phases=PHASES):
    return findings_of(phases, found, BaselineRule())[-1].sentence


@pytest.mark.parametrize(
    ("gain", "expected"),
    [
        (lambda band, name: 1, "nothing changed by more than it wandered in the baseline"),
        (
            lambda band, name: 2 if band == "theta" and name[0] == "F" else 1,
            "theta up 6 dB at the front, more than it wandered in the baseline",
        ),
        (
            lambda band, name: 2 if band == "alpha" and name[0] == "O" else 1,
            "alpha up 6 dB at the back, which looks like nothing but closing the eyes",
        ),
        (
            lambda band, name: {"theta": 2, "alpha": 2.5}.get(band, 1),
            "alpha up 8 dB all over and theta up 6 dB all over, more than they wandered",
        ),
        (lambda band, name: 1.6, "all bands rose alike by 4 dB"),
        (lambda band, name: name != "C3", "in the baseline (5 of 6 electrodes judged)"),
        (lambda band, name: name[0] == "O", "too short, or too little usable EEG, to judge"),
    ],
)
def test_the_sentence_says_what_was_done_to_the_signal(gain, expected):
    assert expected in sentence(levels(gain))


def test_a_short_baseline_or_phase_is_not_judged():
    found = levels()
    assert "under 30 s" in sentence(found, [Phase(0, 20, "baseline"), Phase(20, 180, "a")])
    assert "too short" in sentence(found, [Phase(0, 170, "baseline"), Phase(170, 180, "a")])


def test_a_large_change_after_an_unsteady_baseline_is_not_called_nothing():
    found = levels(lambda band, name: 3 if band == "alpha" else 1)
    said = sentence(found, [Phase(0, 150, "baseline"), Phase(150, 180, "a")])
    assert "alpha up" in said and "the baseline was too unsteady to tell" in said


def test_the_trend_shows_a_doubled_amplitude_as_6_db():
    times_s, values_db = head_trend(levels(lambda band, _: 1 + (band == "theta")), PHASES[0])
    assert np.nanmean(values_db[times_s > 110], axis=0) == pytest.approx([6.0, 0], abs=0.5)


def test_a_headbands_rear_electrodes_can_name_the_eyes():
    found = levels(
        lambda b, name: 2 if b == "alpha" and name[0] == "T" else 1, ("TP9", "AF7", "AF8", "TP10")
    )
    assert "at the back, which looks like nothing but closing the eyes" in sentence(found)


def test_the_median_is_numpys():
    values = np.random.default_rng(0).normal(size=(9, 40))
    values[1:][values[1:] > 0.5] = np.nan
    np.testing.assert_allclose(known_median(values, 0), np.nanmedian(values, 0))


def test_real_rest_seldom_claims_a_change_and_closing_the_eyes_mostly_does(recordings):
    rest = [evidence.at_random(x, evidence.levels_of(x), 178) for x in recordings.glob("rest/*")]
    assert np.mean([evidence.claims(own) for own in rest]) <= 0.1
    spans_s = ((0, 60), (60, 120))
    eyes = [evidence.changes(evidence.levels_of(x), *spans_s)[0] for x in recordings.glob("eyes/*")]
    assert np.mean(evidence.claims(eyes)) >= 0.75 and np.mean(evidence.eyes(eyes)) > 0.5
