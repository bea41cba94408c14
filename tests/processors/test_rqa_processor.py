import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from pydantic import ValidationError

from processors.errors import InputError
from processors.records import Event
from processors.rqa import quantify
from processors.rqa.processor import Rqa
from processors.rqa.settings import RqaSettings
from tests.support import block, feed, make, series

RATE = 125  # A step of 0.25 s is then 31 or 32 samples.
X = 20 * np.random.default_rng(0).normal(size=20 * RATE)
MODES = [{"uv": 15}, {"baseline_sd": 0.7}, {"sd": 0.7}, {"max_fraction": 0.2}, {"rate": 0.05}]


def qualities(readings, channel="C3"):
    return [reading.channels[channel].quality for reading in readings]


@pytest.mark.parametrize("radius", MODES)
@pytest.mark.parametrize("step_s", [0.25, 3])
def test_each_window_equals_a_fresh_computation_around_a_gap(radius, step_s):
    options = {"norm": "maximum", "min_line": 3, "theiler": 2, "theiler_vertical": 1}
    rqa = make(Rqa, RATE, window_s=2, step_s=step_s, baseline_s=2, radius=radius, **options)
    readings = feed(rqa, X[:1000], 50) + feed(rqa, X[1400:], 50, start=1400)
    used = 0.7 * X[:250].std() if "baseline_sd" in radius else radius
    for reading in readings:
        start, result = round(reading.start_s * RATE), reading.channels["C3"]
        if 750 < start < 1400:
            assert result.quality == "gap"
            assert set(result.values.values()) == {None}
            continue
        window = X[start : start + 250]
        expected = quantify(window, 3, 4, radius=used, **options)
        assert np.array(list(result.values.values()), float) == pytest.approx(
            expected, rel=1e-12, nan_ok=True
        )
        assert_array_equal(reading.detail["samples"], [window])
    assert qualities(readings)[-1] == "ok"


@settings(max_examples=20)
@given(st.integers(1, 700), st.sampled_from(MODES))
def test_block_size_changes_nothing(size, radius):
    def run(size):
        rqa = make(Rqa, RATE, window_s=2, baseline_s=3, radius=radius)
        rqa.hear(Event("capture", 5.1))
        return [(r.start_s, r.channels) for r in feed(rqa, X[:1300], size)]

    assert run(size) == run(None)


def test_capture_starts_a_new_baseline_at_its_time():
    x = X * np.repeat([1, 3], 10 * RATE) + 5000
    rqa = make(Rqa, RATE, window_s=2, step_s=1, baseline_s=4)
    rqa.hear(Event("capture", 10.0))
    *results, _ = rqa.push(block(x))
    assert [r.time_s for r in results if isinstance(r, Event)] == [4, 14]
    readings = [r for r in results if not isinstance(r, Event)]
    assert qualities(readings) == ["baseline"] * 2 + ["ok"] * 7 + ["baseline"] * 3 + ["ok"] * 6
    first, second = x[:500].std() / 2, x[1250:1750].std() / 2
    expected = [None] * 2 + [first] * 7 + [None] * 3 + [second] * 6
    assert series(readings, "radius") == pytest.approx(expected)


def test_bad_channels_wait_for_clean_signal_and_hold_up_no_other():
    late = np.where(np.arange(len(X)) < 5 * RATE, np.nan, X)
    rqa = make(Rqa, RATE, ("C3", "C4", "Cz"), window_s=2, step_s=1, baseline_s=4)
    readings = feed(rqa, np.array([X, late, 0 * X]))
    assert qualities(readings)[:3] == ["baseline", "baseline", "ok"]
    assert qualities(readings, "C4")[:8] == ["gap"] * 5 + ["baseline"] * 2 + ["ok"]
    assert series(readings, "radius", "C4")[-1] == pytest.approx(X[625:1125].std() / 2)
    assert set(qualities(readings, "Cz")) == {"flat"}


@pytest.mark.parametrize("radius", [10, {}, {"uv": 1, "sd": 1}, {"rate": 2}, {"uv": 0}, {"u": 1}])
def test_bad_radius_is_refused(radius):
    with pytest.raises(ValidationError):
        RqaSettings(radius=radius)


def test_settings_survive_a_round_trip():
    chosen = RqaSettings(radius={"rate": 0.05})
    assert RqaSettings(**chosen.model_dump()) == chosen


@pytest.mark.parametrize(("window_s", "message"), [(0.03, "too few"), (100, "at most 20,000")])
def test_window_must_suit_the_rate(window_s, message):
    with pytest.raises(InputError, match=message):
        RqaSettings(window_s=window_s).check_rate(256)


@pytest.mark.parametrize("size", [7, 31, 900])
def test_threads_and_slices_change_nothing(monkeypatch, size):
    x = np.random.default_rng(3).normal(0, 10, (5, 3000)).cumsum(axis=1) / 10
    x[1, 1400], x[2, 900:2200] = np.nan, 0
    settings = {"window_s": 2, "step_s": 0.125, "radius": {"uv": 3}}
    plain = feed(make(Rqa, 400, "ABCDE", **settings), x)
    monkeypatch.setattr("processors.rqa.processor._HEAVY_CELLS", 0)
    spread = feed(make(Rqa, 400, "ABCDE", **settings), x, size)
    assert [reading.channels for reading in spread] == [reading.channels for reading in plain]
