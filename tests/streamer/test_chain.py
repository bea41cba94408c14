from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from processors.errors import InputError
from processors.records import Channel, Chunk
from streamer.config.schema import SignalSettings
from streamer.engine.chain import Chain
from tests.senders import sine
from tests.support import source_info

X = np.random.default_rng(0).normal(0, 20, (3, 2000))


def through(samples, names=("C3", "T7", "FC3"), rate_hz=250.0, size=10**6, **settings):
    chain = Chain(SignalSettings(**settings), source_info(*names, rate_hz=rate_hz))
    samples = np.atleast_2d(samples)
    starts = range(0, samples.shape[1], size)
    blocks = [chain.push(Chunk(at, samples[:, at : at + size])) for at in starts]
    return np.hstack([b.samples for b in blocks]), np.hstack([b.stuck for b in blocks])


def test_any_spelling_finds_the_electrode():
    leads, _ = through(X, channels=["c3-T3", "EEG FC3-Ref"])
    np.testing.assert_array_equal(leads, [X[0] - X[1], X[2]])


def test_pairs_are_found_among_recorded_pairs():
    leads, _ = through(X, ("C3-Cz", "T3-Cz", "O1-P3"), channels=["C3-T3", "P3-O1", "C3-Cz"])
    np.testing.assert_array_equal(leads, [X[0] - X[1], -X[2], X[0]])


def test_a_missing_channel_is_named_with_those_that_exist():
    with pytest.raises(InputError, match=r"no channel C4\. It has C3, T7, FC3"):
        through(X, channels=["C3-C4"])


def test_references():
    np.testing.assert_allclose(through(X, reference="average")[0], X - X.mean(axis=0), atol=1e-12)
    np.testing.assert_allclose(through(X, reference="T3", channels="C3")[0], [X[0] - X[1]])


def test_the_average_leaves_out_what_is_missing_or_not_eeg():
    source = source_info("C3", "C4", "O1")
    ecg = Channel("ECG", "ECG", left_out="it is ECG")
    chain = Chain(
        SignalSettings(reference="average"), replace(source, channels=(*source.channels, ecg))
    )
    block = chain.push(Chunk(0, np.vstack([X[:2], np.full(2000, np.nan), 50 * X[2]])))
    np.testing.assert_allclose(block.samples[:2], X[:2] - X[:2].mean(axis=0))


def test_a_dead_electrode_shows_in_its_pair_but_the_reference_does_not():
    samples = np.vstack([X[0], np.full(2000, -187500.0), np.zeros(2000)])
    _, stuck = through(samples, ("C3", "T3", "Cz"), channels=["C3-T3", "C3-Cz"])
    assert stuck[0, 1:].all()
    assert not stuck[1].any()


def test_filters_equal_scipy_started_from_the_first_level():
    sections = np.vstack(
        [
            signal.butter(2, 0.5, "high", fs=250, output="sos"),
            signal.butter(4, 30, fs=250, output="sos"),
            signal.tf2sos(*signal.iirnotch(50, 30, fs=250)),
        ]
    )
    x = X[0] + 30_000
    expected, _ = signal.sosfilt(sections, x, zi=signal.sosfilt_zi(sections) * x[0])
    found, _ = through(x, ["C3"], size=7, highpass_hz=0.5, lowpass_hz=30, notch_hz=50)
    np.testing.assert_allclose(found[0], expected, atol=1e-6)
    assert np.abs(found).max() < 60


def test_a_filter_restarts_after_missing_samples_and_other_channels_carry_on():
    broken = X.copy()
    broken[0, :1], broken[0, 500:600], broken[2] = np.nan, np.nan, np.nan
    found, _ = through(broken, highpass_hz=1)
    np.testing.assert_array_equal(np.isnan(found), np.isnan(broken))
    np.testing.assert_array_equal(found[0, 600:], through(X[:, 600:], highpass_hz=1)[0][0])
    np.testing.assert_array_equal(found[1], through(X, highpass_hz=1)[0][1])


@pytest.mark.parametrize("resample_hz", [None, 100])
def test_nothing_is_carried_over_a_gap(resample_hz):
    settings = SignalSettings(highpass_hz=1, resample_hz=resample_hz)
    used, fresh = (Chain(settings, source_info("C3", rate_hz=250.0)) for _ in range(2))
    used.push(Chunk(0, X[:1] + 5000))
    after = Chunk(2501, X[1:2])
    np.testing.assert_array_equal(used.push(after).samples, fresh.push(after).samples)


@pytest.mark.parametrize(("from_hz", "to_hz"), [(256, 100), (500, 256), (160, 256), (250.37, 100)])
def test_resampling_keeps_a_sine_and_delays_it_as_stated(from_hz, to_hz):
    [found], _ = through(sine(8, from_hz, hz=23), ["C3"], from_hz, size=11, resample_hz=to_hz)
    times = np.arange(len(found)) / to_hz - 16 / min(from_hz, to_hz)
    assert len(found) == pytest.approx(8 * to_hz, abs=1)
    np.testing.assert_allclose(
        found[to_hz:], 20 * np.sin(2 * np.pi * 23 * times[to_hz:]), atol=0.02
    )


def test_resampling_lets_nothing_alias():
    [found], _ = through(sine(8, 256, hz=60), ["C3"], 256, resample_hz=100)
    assert np.abs(found[100:]).max() < 0.02


@pytest.mark.parametrize("hole", range(500, 506))
def test_one_missing_sample_survives_resampling(hole):
    x = X[0].copy()
    x[hole] = np.nan
    [found], _ = through(x, ["C3"], 256, resample_hz=100)
    assert 1 <= np.isnan(found).sum() <= 2
