import numpy as np
import pytest

from processors.maturation.poincare import Poincare, poincare
from tests.processors.maturation_reference import plot_shape
from tests.support import feed, make

NOISE = np.random.default_rng(0).normal(size=1024)
SIGNALS = {
    "noise": NOISE,
    "few": NOISE[:4],
    "offset": NOISE.cumsum() + 1e5,
    "ties": NOISE.round(),
    "sine": np.sin(np.arange(1024.0)),
    "spike": np.eye(50)[20],
}


@pytest.mark.parametrize("x", SIGNALS.values(), ids=SIGNALS)
def test_equal_to_a_plain_reference(x):
    assert poincare(x)._asdict() == pytest.approx(plot_shape(x), rel=1e-8)


def test_a_sine_with_a_quarter_turn_per_sample_draws_a_circle():
    shape = poincare(10 * np.sin(np.arange(20_000) * (np.pi / 2 + 1e-3)))
    assert (shape.chull, shape.bba, shape.curv) == pytest.approx((100 * np.pi, 400, 0.1), rel=1e-2)


def test_a_ramp_has_length_and_no_area():
    shape = poincare(np.arange(12))
    assert (shape.sd1, shape.chull, shape.curv) == (0, 0, 0)
    assert shape.dist == pytest.approx(10 * np.sqrt(2))


@pytest.mark.parametrize("x", [[], [1, 2, 3], np.ones(99), [*NOISE, np.nan]])
def test_unusable_samples_give_nan(x):
    assert np.isnan(poincare(x)).all()


@pytest.mark.parametrize(
    ("x", "window_s", "quality"), [(np.ones(100), 1, "flat"), (NOISE[:5], 0.05, "too_short")]
)
def test_empty_values_have_a_reason(x, window_s, quality):
    (reading,) = feed(make(Poincare, 100, window_s=window_s), x)
    assert reading.channels["C3"].quality == quality
    assert set(reading.channels["C3"].values.values()) == {None}
