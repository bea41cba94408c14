import numpy as np
import pytest

from processors.errors import InputError
from processors.spectral.ratios import Ratio

POWERS = {"theta": np.array([6.0]), "alpha": np.array([2.0]), "beta": np.array([0.0])}


@pytest.mark.parametrize(
    ("text", "value", "unit"),
    [
        ("theta / alpha", 3, ""),
        (" (theta - alpha)\n/ (theta + alpha)", 0.5, ""),
        ("theta - alpha - alpha", 2, "uV^2"),
        ("-theta + 2.5 * alpha", -1, "uV^2"),
        ("theta * alpha / 1e1", 1.2, "uV^4"),
        ("theta + 1", 7, ""),
        ("3", 3, ""),
    ],
)
def test_arithmetic(text, value, unit):
    ratio = Ratio(text, POWERS)
    assert (ratio(POWERS).tolist(), ratio.unit) == ([pytest.approx(value)], unit)


@pytest.mark.parametrize("text", ["theta / beta", "alpha / (theta / beta)", "1 / 0"])
def test_division_by_zero_is_unknown(text):
    assert np.isnan(Ratio(text, POWERS)(POWERS)).all()


@pytest.mark.parametrize(
    "text",
    [
        *["", "theta /", "(theta", "theta alpha", "theta ** 2", "abs(theta)", "theta.real", "'a'"],
        *["True", "1j", "1e999", "theta # alpha", "theta\0", "+".join(["theta"] * 999)],
    ],
)
def test_anything_else_is_refused(text):
    with pytest.raises(InputError, match="ratio"):
        Ratio(text, POWERS)


def test_a_misspelt_band_gets_a_suggestion():
    with pytest.raises(InputError, match="Did you mean 'alpha'"):
        Ratio("theta / alpah", POWERS)
