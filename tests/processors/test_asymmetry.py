import numpy as np
import pytest
from scipy import signal

from processors.maturation.asymmetry import Asymmetry
from tests.support import feed, make, series

NOISE = np.random.default_rng(0).normal(size=(2, 1024))


@pytest.mark.parametrize(
    ("channels", "pairs"),
    [
        ("C4-T4 C3-T3", "C3-T3~C4-T4"),
        ("C3-P3 C4-P4 O1 O2 Cz F3", "C3-P3~C4-P4 O1~O2"),
        ("C3-T3 T8-C4 C4-P4", "C3-T3~T8-C4"),
        ("C3-A2 C4-A1 TP9 TP10 C3-Cz C4-Cz", "C3-A2~C4-A1 TP9~TP10 C3-Cz~C4-Cz"),
        ("FC3 C4 Ch1 Ch2", "left~right"),
    ],
)
def test_mirror_pairs(channels, pairs):
    assert make(Asymmetry, 100, channels.split()).channels == tuple(pairs.split())


def test_equal_to_the_index_from_scipy():
    x = NOISE * [[1], [2]]
    freqs, density = signal.welch(x, 100, nperseg=200)
    right, left = density[:, (freqs >= 2) & (freqs < 15)].sum(axis=1)
    readings = feed(make(Asymmetry, 100, ["C4", "C3"]), x, size=33)
    assert series(readings, "index", "C3~C4") == [pytest.approx((left - right) / (left + right))]


def test_named_pairs():
    processor = make(Asymmetry, 100, ["Ch1", "Ch2"], pairs=["ch2", "Ch1"])
    readings = feed(processor, NOISE[0] * [[2], [1]])
    assert series(readings, "index", "Ch2~Ch1") == [pytest.approx(-0.6)]


@pytest.mark.parametrize(
    ("channels", "x", "window_s", "name", "quality"),
    [
        (["P3-P4"], NOISE[0], 10, "left~right", "no_pair"),
        (["C3", "C4"], NOISE * [[1], [0]], 10, "C3~C4", "flat"),
        (["C3", "C4"], NOISE * [[np.nan], [1]], 10, "C3~C4", "gap"),
        (["C3", "C4"], NOISE[:, :3], 0.03, "C3~C4", "too_short"),
    ],
)
def test_an_empty_index_has_a_reason(channels, x, window_s, name, quality):
    (reading,) = feed(make(Asymmetry, 100, channels, window_s=window_s), x)
    assert reading.channels[name].quality == quality
    assert reading.channels[name].values == {"index": None}


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"pairs": [["C3", "P4"]]}, "'P4' in pairs"),
        ({"pairs": [["C4", "C3"]]}, "left channel comes first"),
        ({"pairs": [["C3", "c3"]]}, "twice"),
        ({"range_hz": [60, 70]}, "ends at 50 Hz"),
        ({"range_hz": [2.1, 2.2]}, "no frequency bin"),
    ],
)
def test_bad_settings_are_refused(settings, message):
    with pytest.raises(ValueError, match=message):
        make(Asymmetry, 100, ["C3", "C4"], **settings)
