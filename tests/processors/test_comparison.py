import numpy as np
import pytest
from scipy import signal

from processors.spectral.comparison import compare_spectra, deviance_table
from processors.spectral.periodogram import BinnedPeriodogram

PERIODOGRAM = BinnedPeriodogram(640, 64, (1, 30))
SIX, FOUR = [11.070, 18.307, 24.996], [7.815, 12.592, 16.919]


def stationary(epochs, seed=0):
    noise = np.random.default_rng(seed).normal(size=epochs * 640)
    return PERIODOGRAM.density(signal.lfilter([1], [1, -0.8], noise).reshape(epochs, 640))


def compare(spectra, scaling="calibrated"):
    return compare_spectra(spectra, PERIODOGRAM.ordinates, scaling)


@pytest.mark.parametrize(
    ("epochs", "deviances", "df", "falls", "critical", "verdict"),
    [
        (6, [44.904, 43.591, 38.241], [320, 315, 305], [1.313, 5.350, 6.663], SIX, "same"),
        (6, [86.615, 57.463, 39.733], [320, 315, 305], [29.152, 17.730, 46.882], SIX, "scaled"),
        (4, [27.288, 22.842, 21.462], [192, 189, 183], [4.446, 1.380, 5.826], FOUR, "same"),
    ],
)
def test_yarmohammadis_tables(epochs, deviances, df, falls, critical, verdict):
    table = deviance_table(np.array(deviances), epochs, 64, 0.05)
    tests = table.differences.values()
    assert list(table.df.values()) == df
    assert [test.df for test in tests] == [n * (epochs - 1) for n in (1, 2, 3)]
    assert [test.deviance for test in tests] == pytest.approx(falls)
    assert [test.critical for test in tests] == pytest.approx(critical, abs=1e-3)
    assert table.verdict == verdict


@pytest.mark.parametrize("epochs", [2, 6, 12])
def test_the_nominal_test_keeps_its_level(epochs):
    sets = stationary(1200 * epochs).reshape(1200, epochs, -1)
    rejected = np.mean([compare(s, "nominal").table.verdict != "same" for s in sets])
    assert 0.035 <= rejected <= 0.065


@pytest.mark.parametrize("scaling", ["calibrated", "nominal", "unscaled"])
@pytest.mark.parametrize(
    ("change", "verdict"), [(9, "scaled"), (np.geomspace(0.1, 10, 29), "reshaped")]
)
def test_a_gain_is_scaled_and_a_tilt_reshaped(scaling, change, verdict):
    spectra = stationary(8)
    spectra[4:] *= change
    found = compare(spectra, scaling)
    assert (found.table.verdict, found.groups) == (verdict, [[0, 1, 2, 3], [4, 5, 6, 7]])


def test_a_narrow_peak_makes_an_odd_epoch():
    spectra = stationary(10)
    spectra[3, 9] *= 100
    assert compare(spectra).groups == [[0, 1, 2, 4, 5, 6, 7, 8, 9], [3]]


@pytest.mark.parametrize("states", [np.arange(12) % 2, np.arange(24) // 4])
def test_alternating_or_many_states_are_told_apart(states):
    groups = compare(stationary(len(states)) * 4.0 ** states[:, None]).groups
    assert groups == [np.flatnonzero(states == state).tolist() for state in np.unique(states)]


def test_a_long_stationary_signal_stays_one_group():
    assert len(compare(stationary(400)).groups[0]) >= 392


def test_too_few_epochs_to_calibrate_are_still_judged():
    found = compare(stationary(2) * [[1], [20]])
    assert (found.scaling, found.table.verdict, found.groups) == ("unscaled", "scaled", [[0], [1]])
