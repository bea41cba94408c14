import edfio
import numpy as np
import pytest
from scipy import io, signal

import eegmon
from processors.base import Layout
from processors.check.quality import Quality
from processors.cot.aeeg import Aeeg, AeegSettings
from processors.cot.background import margins
from processors.cot.envelope import Envelope
from processors.errors import InputError
from tests.infants import lead
from tests.support import BehindTheCheck, feed, make, series

RATE = 256


def sine(hz, peak_uv, seconds, rate=RATE):
    return peak_uv * np.sin(2 * np.pi * hz * np.arange(round(seconds * rate)) / rate + 0.4)


def noise(uv, seconds):
    return np.random.default_rng(1).normal(0, uv, seconds * RATE)


def last(samples, rate=RATE, **settings):
    return feed(make(Aeeg, rate, **settings), samples)[-1].channels["C3"]


def labels(samples, rate=RATE):
    return set(series(feed(make(Quality, rate), samples), "signal"))


@pytest.mark.parametrize("rate", [32, 100, 199.7, 256, 4000])
@pytest.mark.parametrize("hz", [3, 5, 10, 12])
def test_sines_read_their_calibrated_height_over_offset_and_drift(rate, hz):
    x = sine(hz, 50, 31, rate)
    values = last(x + np.linspace(40_000, 41_000, len(x)), rate).values
    assert values["median"] == pytest.approx(100 * (hz / 10) ** 0.6, rel=0.03)


@pytest.mark.parametrize("hz", [0.5, 50])
def test_the_filter_rejects_what_lies_outside_its_band(hz):
    _, envelope = Envelope(RATE, 1, []).push(0, sine(hz, 50, 15)[None], 240)
    assert envelope[0, 48:].max() < 0.1


def test_margins_are_numpy_percentiles():
    x = noise(1, 1)
    assert margins(x) == pytest.approx(np.percentile(x, [10, 50, 90]))


@pytest.mark.parametrize(
    ("rate", "hz"), [(64, 50), (80, 60), (100, 50), (100, 60), (128, 50.1), (256, 59.9), (2000, 50)]
)
def test_mains_does_not_raise_a_suppressed_trace(rate, hz):
    x = lead("flat", 60, rate)
    clean, noisy = last(x, rate).values, last(x + sine(hz, 30, 60, rate), rate).values
    assert noisy["upper"] == pytest.approx(clean["upper"], rel=0.03)
    assert noisy["background"] == "flat"
    assert noisy["suppression_ratio"] > 0.9


def test_real_term_sleep_is_continuous(recordings):
    excerpts = io.loadmat(recordings / "neonatal/term_sleep_eeg_signal.mat", simplify_cells=True)
    assert len(excerpts["eeg"]) == 4
    for x in excerpts["eeg"]:
        values = last(x, 32).values
        assert (values["background"], values["suppression_ratio"]) == ("continuous", 0)
        assert values["ibi_s"] < 6
        assert labels(x, 32) == {"good"}


def test_real_bursts_have_long_intervals_on_a_good_lead(recordings):
    edf = edfio.read_edf(recordings / "neonatal/eeg_burst_eg.edf")
    x = edf.get_signal("EEG C3-Ref").data - edf.get_signal("EEG T3-Ref").data
    readings = feed(make(Aeeg, RATE), x)
    assert set(series(readings, "background")[3:]) == {"burst_suppression"}
    assert 25 < series(readings, "ibi_s")[-1] < 55
    assert labels(x) == {"good"}


@pytest.mark.parametrize(
    ("scenario", "expected"),
    [
        *((name, name) for name in ("continuous", "discontinuous", "burst_suppression")),
        *((name, name) for name in ("low_voltage", "flat")),
        ("rare_bursts", "burst_suppression"),
        ("rhythmic", "unclassified"),
    ],
)
def test_each_simulated_background_gets_its_class(scenario, expected):
    x = lead(scenario, 720)
    assert series(feed(make(Aeeg, RATE), x), "background") == [None] * 3 + [expected] * 45
    assert labels(x) == {"good"}


@pytest.mark.parametrize("hz", [2, 3.3, 5])
@pytest.mark.parametrize("peak_uv", [8, 25, 300])
@pytest.mark.parametrize("spiky", [False, True])
def test_a_waxing_and_waning_discharge_is_not_continuous(hz, peak_uv, spiky):
    t = np.arange(120 * RATE) / RATE
    wave = np.sin(2 * np.pi * hz * t + 4 * np.sin(t / 3))
    wave = np.exp(8 * (wave - 1)) * 2 if spiky else wave
    x = lead("flat", 120) + peak_uv * wave * (1 + 0.4 * np.sin(t / 4))
    reading = last(x)
    assert reading.values["background"] != "continuous"
    assert reading.values["background"] or reading.quality.startswith("hidden_by")
    assert labels(x) == {"good"}


def test_a_new_discharge_shows_within_a_minute():
    x = lead("continuous", 660)
    x[-60 * RATE :] += sine(3, 60, 60)
    assert last(x).values["background"] == "unclassified"


def test_intervals_and_suppression_match_the_signal_that_was_built():
    x = lead("flat", 150)
    for start in (10, 40, 100):
        x[start * RATE : (start + 6) * RATE] += sine(6, 40, 6)
    values = last(x).values
    assert values["ibi_s"] == pytest.approx(54, abs=1)
    assert values["suppression_ratio"] == pytest.approx(0.9, abs=0.03)
    assert last(np.r_[x, lead("flat", 30)]).values["ibi_s"] == pytest.approx(74, abs=1)


@pytest.mark.parametrize(
    ("samples", "label"),
    [
        (np.full(60 * RATE, 12.0), "lead_off"),
        (np.full(60 * RATE, -187_500.0), "railed"),
        (7 + 0.5 * (noise(1, 60) > 0), "lead_off"),
        (np.clip(sine(1.3, 3000, 60), -800, 800), "railed"),
        (sine(50, 200, 60) + noise(0.5, 60), "lead_off"),
    ],
)
def test_a_dead_lead_is_named_and_has_no_aeeg(samples, label):
    assert labels(samples) == {label}
    reading = last(samples)
    assert (reading.quality, set(reading.values.values())) == (label, {None})


def test_one_dead_electrode_of_a_pair_is_a_lead_off():
    x = np.array([lead("continuous", 4), np.full(4 * RATE, 3.0)])
    config = {"signal": {"channels": ["C3-T3"]}, "processors": [{"type": "quality"}]}
    table = eegmon.analyze(x, config, rate_hz=RATE, channels=["C3", "T3"])
    said = table.query("feature == 'signal'").groupby("channel").label.agg(list).to_dict()
    assert said == {"C3-T3": ["lead_off"] * 2, "C3": ["good"] * 2, "T3": ["lead_off"] * 2}


def test_strong_mains_is_left_out_only_above_a_stated_limit():
    x = lead("continuous", 60)
    humming = x + sine(60, 2000, 60)
    assert labels(humming) == {"mains"}
    assert last(humming).values["upper"] == pytest.approx(last(x).values["upper"], rel=0.03)
    reading = last(humming, swamped_uv=500)
    assert (reading.quality, set(reading.values.values())) == ("mains", {None})


def test_amplifier_noise_alone_is_a_low_signal_with_margins_but_no_class():
    reading = last(noise(0.3, 90))
    assert labels(noise(0.3, 90)) == {"low_signal"}
    assert (reading.quality, reading.values["background"]) == ("low_signal", None)
    assert reading.values["upper"] < 1


def test_bursts_that_keep_returning_from_a_low_signal_are_burst_suppression():
    x = np.tile(np.r_[noise(0.3, 90), 2 * lead("continuous", 15)], 5)
    assert last(x).values["background"] == "burst_suppression"


def test_mains_and_movement_are_reported_and_only_muscle_hides_the_background():
    x = lead("continuous", 60)
    muscle = signal.sosfilt(signal.butter(4, 25, "high", fs=RATE, output="sos"), noise(150, 60))
    for added, label in ((sine(50, 100, 60), "mains"), (muscle, "movement")):
        assert labels(x + added) == {label}
        reading = last(x + added)
        expected = ("continuous", "ok") if label == "mains" else (None, "hidden_by_muscle")
        assert (reading.values["background"], reading.quality) == expected
    values = feed(make(Quality, RATE), sine(50, 100, 2) + sine(7, 20, 2))[0].channels["C3"].values
    assert [values["mains_uv"], values["rms_uv"]] == pytest.approx([70.7, 14.1], rel=0.02)


def test_a_lost_packet_keeps_the_class_and_a_long_gap_does_not():
    x, aeeg = lead("continuous", 150), make(Aeeg, RATE)
    readings = feed(aeeg, x[: 70 * RATE])
    readings += feed(aeeg, x[70 * RATE + 8 : 92 * RATE], start=70 * RATE + 8)
    readings += feed(aeeg, x[135 * RATE :], start=135 * RATE)
    assert [r.end_s for r in readings] == [15, 30, 45, 60, 75, 90, 105, 150]
    qualities = [r.channels["C3"].quality for r in readings]
    assert qualities == ["collecting"] * 3 + ["ok"] * 3 + ["gap", "ok"]


def test_an_assumed_unit_gives_no_class():
    aeeg = Aeeg("aeeg", AeegSettings(), Layout(("C3",), RATE, unit_assumed=True))
    reading = feed(BehindTheCheck(aeeg), lead("continuous", 60))[-1].channels["C3"]
    assert (reading.quality, reading.values["background"]) == ("unit_assumed", None)


@pytest.mark.parametrize("processor", [Aeeg, Quality])
def test_block_size_changes_nothing(processor):
    x = lead("burst_suppression", 76, 100.3)
    x[2000:2010], x[4000:4300] = np.nan, 5
    whole = feed(make(processor, 100.3), x)
    assert whole == feed(make(processor, 100.3), x, 1) == feed(make(processor, 100.3), x, 777)


def test_too_slow_a_rate_is_refused():
    with pytest.raises(InputError, match="at least 32"):
        make(Aeeg, 20)
