import math
import statistics

import numpy as np
import pytest
import pywt
from scipy import signal

from processors.base import Layout
from processors.errors import InputError
from processors.records import Reading
from processors.similarity.features import EpochFeatures
from processors.similarity.index import APART, UNRELATED, fuzzy_similarity, without_outliers
from processors.similarity.processor import Similarity, SimilaritySettings
from streamer.simulator.scenario import TEN_TWENTY
from tests.support import antropy, block, feed, make, series

PAIR = ("C3", "C4")
BANDS = [(0.1, 4), (4, 8), (8, 13), (13, 15), (15, 18), (18, 30), (30, 60)]
COLUMNS = {
    "f1": [0, 1],
    "f2": [1, 2],
    "f3": [1, 2, 3, 4, 5],
    "f4": [1, 2, 6, 7, 8, 9],
    "f5": [1, 2, 3, 4, 5, 6, 7, 8, 9],
    "f6": [3, 4, 5],
    "f7": [6, 7, 8, 9],
}


def noise(seconds, rate=128, seed=0, rows=2):
    white = np.random.default_rng(seed).normal(0, 5, (rows, seconds * rate))
    return signal.lfilter([1], [1, -0.9], white)


def plain_features(x, rate):
    x = x - x.mean()
    levels = np.array([np.mean(level**2) for level in pywt.wavedec(x, "db4", level=5)])
    shares = levels / levels.sum()
    freqs, density = signal.periodogram(x, rate, "hann")
    freqs = freqs.round(9)
    powers = [density[(freqs >= low) & (freqs < high)].sum() for low, high in BANDS]
    return [np.sum(x**2), -np.sum(shares * np.log(shares)), antropy().higuchi_fd(x, 10), *powers]


def plain_index(a, b):
    scores = []
    for reference in (a, b):
        c, s = statistics.mean(reference), statistics.pstdev(reference)
        for pair in zip(a, b, strict=True):
            first, second = (math.exp(-((x - c) ** 2) / (2 * s**2)) for x in pair)
            scores.append(1 - abs(first - second))
    return statistics.mean(scores)


def plain_similarity(samples, rate, epochs):
    a, b = (
        np.array([plain_features(row[5 * rate * k : 5 * rate * (k + 1)], rate) for k in epochs])
        for row in samples
    )
    each = np.array([plain_index(a[:, k].tolist(), b[:, k].tolist()) for k in range(10)])
    return {key: each[columns].mean() for key, columns in COLUMNS.items()}


def values_of(samples, **settings):
    readings = feed(make(Similarity, 128, PAIR, **settings), samples)
    return np.array([list(r.channels["C3~C4"].values.values()) for r in readings])


@pytest.mark.parametrize("rate", [100, 128, 256])
def test_equals_a_plain_reference(rate):
    samples = noise(135, rate) * [[1], [1.1]] + [[800], [-40]]
    readings = feed(make(Similarity, rate, PAIR), samples, 333)
    assert [(r.start_s, r.end_s) for r in readings] == [(0, 90), (45, 135)]
    for reading, first in zip(readings, (0, 9), strict=True):
        expected = plain_similarity(samples, rate, range(first, first + 18))
        assert reading.channels["C3~C4"].values == pytest.approx(expected, abs=1e-6)


def test_identical_channels_score_one_and_the_order_does_not_matter():
    a, b = noise(90)
    assert (values_of([a, a]) == 1).all()
    assert (values_of([a, b]) == values_of([b, a])).all()


def test_falls_steadily_as_channels_part_and_meets_the_marked_levels():
    a, b = noise(900)
    mixed = [math.sqrt(1 - share) * a + math.sqrt(share) * b for share in (0, 0.02, 0.2, 1)]
    tilted = [signal.lfilter([1.1], [1, -0.05], b), signal.lfilter([100, -90], [1], b)]
    means = np.array([values_of([a, other]).mean(axis=0) for other in (*mixed, *tilted)])
    assert (np.diff(means, axis=0) < 0).all()
    assert means[3] == pytest.approx(UNRELATED, abs=0.03)
    assert means[-1] == pytest.approx(APART, abs=0.03)


def test_a_constant_feature_is_a_member_only_of_itself():
    tenth, fifth = np.full((7, 1), 0.1), np.full((7, 1), 0.2)
    assert fuzzy_similarity(tenth, tenth) == 1
    assert fuzzy_similarity(tenth, fifth) == 0
    assert np.isnan(fuzzy_similarity(tenth, tenth * np.nan))


def test_each_epoch_is_measured_once_whatever_the_blocks(monkeypatch):
    samples = noise(40)
    whole = feed(make(Similarity, 128, PAIR, window_s=20, step_s=5), samples)
    processor, calls = make(Similarity, 128, PAIR, window_s=20, step_s=5), []
    measure = EpochFeatures.measure
    monkeypatch.setattr(EpochFeatures, "measure", lambda *a: calls.append(1) or measure(*a))
    assert feed(processor, samples, 7) == whole
    assert (len(whole), len(calls)) == (5, 8)


def test_a_lost_packet_and_an_artifact_cost_only_their_epochs():
    samples = noise(90)
    samples[1, 52 * 128] = 5000
    processor = Similarity("test", SimilaritySettings(), Layout(PAIR, 128, reject_uv=500))
    feed(processor, samples[:, :1500])
    (reading,) = feed(processor, samples[:, 1512:], start=1512)
    expected = plain_similarity(samples, 128, sorted(set(range(18)) - {2, 10}))
    assert reading.channels["C3~C4"].quality == "ok"
    assert reading.channels["C3~C4"].values == pytest.approx(expected, abs=1e-6)


def test_too_little_signal_is_unknown_with_its_reason():
    samples = noise(90, rows=4)
    samples[1] = 0
    processor = make(Similarity, 128, (*PAIR, "O1", "O2"))
    readings = feed(processor, samples) + feed(processor, samples, start=900 * 128)
    found = {r.start_s: tuple(c.quality for c in r.channels.values()) for r in readings}
    assert list(found) == [0, 45, 855, 900]
    assert found[0] == found[900] == ("flat", "ok")
    assert found[45][1] == found[855][1] == "gap"
    assert series(readings, "f1", "C3~C4") == [None] * 4


def test_early_readings_are_marked_and_change_no_other():
    samples = noise(30)
    *early, full = feed(make(Similarity, 128, PAIR, window_s=30, early=True), samples)
    assert [r.end_s for r in early] == [15, 20, 25]
    assert {r.channels["C3~C4"].quality for r in early} == {"collecting"}
    assert [full] == feed(make(Similarity, 128, PAIR, window_s=30), samples)


def test_bands_above_nyquist_are_left_out():
    (reading,) = feed(make(Similarity, 24, PAIR), noise(90, 24))
    values = reading.channels["C3~C4"].values
    assert values["f7"] is None
    assert values["f5"] == values["f3"] > 0.5


@pytest.mark.parametrize(
    ("channels", "pairs", "expected"),
    [
        (("TP9", "AF7", "AF8", "TP10"), None, ["TP9~TP10", "AF7~AF8"]),
        (("T8", "T7", "F8", "P8", "A1", "A2", "Cz"), None, ["T7~T8", "F8~P8"]),
        (("C3-T3", "C4-T4"), None, ["C3-T3~C4-T4"]),
        (("T7", "Cz"), [["t3", "CZ"]], ["T3~Cz"]),
        (("one", "two"), ["one~two"], ["one~two"]),
    ],
)
def test_says_which_pairs_it_uses(channels, pairs, expected):
    processor = make(Similarity, 128, channels, pairs=pairs)
    (event,) = processor.push(block(noise(1, rows=len(channels))))
    assert not isinstance(event, Reading)
    assert event.data["pairs"] == list(processor.channels) == expected


def test_a_large_cap_keeps_to_the_fifteen_pairs():
    assert len(make(Similarity, 128, (*TEN_TWENTY, "FC1", "FC2")).channels) == 15


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({}, "no left-right or front-back pair"),
        ({"pairs": [["C3", "C4"]]}, "names C4, but the signal has only C3, Cz"),
        ({"pairs": ["C3", "Cz"]}, "a list of pairs"),
        ({"pairs": [["C3", "Cz"], ["cz", "c3"]]}, "given twice"),
        ({"window_s": 92}, "multiple of epoch_s"),
        ({"window_s": 10}, "needs 3 epochs"),
    ],
)
def test_refusals(settings, message):
    with pytest.raises((InputError, ValueError), match=message):
        make(Similarity, 128, ("C3", "Cz"), **settings)


def test_a_few_outlying_epochs_are_left_out_and_a_change_of_state_is_not():
    a, b = np.random.default_rng(0).normal(size=(2, 18, 2))
    for table in (a, b):
        table[7:9, 0] += 40
        table[12:, 1] += 40
    usual = np.delete(np.arange(18), [7, 8])
    disturbed, changed = without_outliers(a, b, 6)
    assert disturbed == fuzzy_similarity(a[usual], b[usual])[0] < 0.8
    assert changed == fuzzy_similarity(a, b)[1]
    assert fuzzy_similarity(a, b)[0] > 0.95
