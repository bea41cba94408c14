import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal

from processors.cot.envelope import _tilt
from processors.dsp import design

X = np.random.default_rng(0).normal(0, 20, 3000)


@pytest.mark.parametrize(("hz", "rate_hz"), [(0.1, 2048), (0.5, 256), (30, 100), (15, 32)])
def test_iir_filters_equal_those_of_scipy(hz, rate_hz):
    sos = {"fs": rate_hz, "output": "sos"}
    pairs = [
        (design.butterworth(order, hz, kind, rate_hz), signal.butter(order, hz, kind, **sos))
        for order in (2, 4, 6)
        for kind in ("low", "high")
    ]
    band = hz / 3, hz
    pairs += [
        (design.butterworth_band(order, *band, rate_hz), signal.butter(order, band, "band", **sos))
        for order in (1, 2, 3, 4)
    ]
    pairs += [
        (design.steep_low_pass(hz, rate_hz), signal.ellip(7, 0.05, 70, hz, **sos)),
        (design.notch(hz, 30, rate_hz), signal.tf2sos(*signal.iirnotch(hz, 30, fs=rate_hz))),
    ]
    freqs_hz = np.linspace(0, rate_hz / 2, 200)
    for ours, theirs in pairs:
        assert_allclose(signal.sosfilt(ours, X), signal.sosfilt(theirs, X), atol=1e-7)
        assert_allclose(design.settled_state(ours), signal.sosfilt_zi(ours), atol=1e-7)
        gain = abs(signal.sosfreqz(theirs, freqs_hz, fs=rate_hz)[1])
        assert_allclose(design.gain_at(ours, freqs_hz, rate_hz), gain, atol=1e-7)


@pytest.mark.parametrize(("low", "high"), [(0, 40), (1, 40), (0.5, 128)])
def test_the_fir_equals_that_of_scipy(low, high):
    edges = [hz for hz in (low, high) if 0 < hz < 128]
    expected = signal.firwin(201, edges, pass_zero=not low, fs=256)
    assert_allclose(design.symmetric_fir(100, low, high, 256), expected, atol=1e-14)


@pytest.mark.parametrize("rate_hz", [32, 33, 36, 40, 50, 64, 100, 256, 2048, 30_000])
def test_the_tilt_of_the_aeeg_is_12_db_a_decade_at_any_rate(rate_hz):
    hz = np.geomspace(2, 15, 200)
    error = np.log(abs(signal.sosfreqz(_tilt(rate_hz), hz, fs=rate_hz)[1]) / hz**0.6)
    assert np.ptp(error) < (0.005 if rate_hz >= 50 else 0.02)
