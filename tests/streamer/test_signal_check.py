"""The signal check and what the measures do with its flags, on simulated and on real EEG."""

import numpy as np
import pytest
from scipy import signal

from benchmarks import artifacts
from benchmarks.evidence.running import OVERALL, analyse, flags, load
from processors.alarms.board import AlarmBoard
from processors.errors import InputError
from processors.quality_flags import FIRST_LEFT_OUT, QualityFlag
from processors.records import Channel, Chunk, Event, Reading, SourceInfo
from processors.rqa import quantify
from processors.usable import reach_back, reach_in_samples
from sinks.views import wording
from streamer.config.load import parse_config
from streamer.config.schema import SignalSettings
from streamer.engine.chain import Chain
from streamer.engine.core import Engine
from streamer.simulator.scenario import TEN_TWENTY
from tests.support import series, source_info

RATE = 200.0
CAP, EIGHT = list(TEN_TWENTY), ["Fp1", "Fp2", "C3", "C4", "P7", "P8", "O1", "O2"]
HEADBAND = ["TP9", "AF7", "AF8", "TP10"]
CHECKED = {"check": "adult", "highpass_hz": 0.5, "notch_hz": [50, 60]}
BANDS = {"type": "bands", "window_s": 10, "step_s": 2}


def brain(names, seconds, seed=0):
    rng, size = np.random.default_rng(seed), round(seconds * RATE)
    return np.array(
        [
            artifacts.noise(rng, size, RATE, 12, 0.5, 90, 1.5)
            + artifacts.noise(rng, size, RATE, 6, 9, 11)
            for _ in names
        ]
    )


def marks_of(names, samples, rate_hz=RATE, **settings):
    chain = Chain(SignalSettings(**CHECKED | settings), source_info(*names, rate_hz=rate_hz))
    flags = np.ascontiguousarray(chain.push(Chunk(0, samples)).flags)
    return reach_back(flags, reach_in_samples(rate_hz))


def readings(names, samples, *processors, size=4096, events=(), **settings):
    config = parse_config({"signal": CHECKED | settings, "processors": list(processors)})
    engine = Engine(config, source_info(*names, rate_hz=RATE))
    engine.push(Chunk.of_events(*events))
    chunks = (Chunk(at, samples[:, at : at + size]) for at in range(0, samples.shape[1], size))
    return [x for chunk in chunks for x in engine.push(chunk) if isinstance(x, Reading)]


def level_db(found, feature, channel):
    return 10 * np.log10(np.array(series(found, feature, channel), float)).mean()


def at(time_s):
    return round(time_s * RATE)


@pytest.mark.parametrize("names", [CAP, EIGHT, HEADBAND, ["Fz", "Cz", "Oz"], ["A", "B"]], ids=len)
def test_clean_eeg_is_good_and_every_blink_is_left_out(names):
    clean = brain(names, 60)
    assert np.mean(marks_of(names, clean)[:, at(2) :] >= FIRST_LEFT_OUT) < 0.01
    blinks, peaks_s = artifacts.blink_train(np.random.default_rng(1), at(50), RATE, 200)
    largest = np.array([name[:2] in ("Fp", "TP", "Fz", "A") for name in names])
    clean[:, at(10) :] += np.outer(np.where(largest, -1 if names is HEADBAND else 1, 0.02), blinks)
    flags = marks_of(names, clean)[:, [at(10 + time_s) for time_s in peaks_s]]
    # Where the electrodes' places are unknown, nothing says that it was the eyes.
    assert (flags[largest] == (QualityFlag.MOVEMENT if "A" in names else QualityFlag.BLINK)).all()
    assert (
        np.mean(flags[~largest, 3:] == QualityFlag.GOOD) > 0.8
    )  # the first show how far they reach


def test_a_sideways_look_is_an_eye_movement():
    x = brain(CAP, 20)
    look = np.interp(np.arange(at(20)), [at(10), at(10.05)], [0, 90])
    x[CAP.index("F7")] += look
    x[CAP.index("F8")] -= look
    flags = marks_of(CAP, x)[:, at(10.03)]
    assert (flags[CAP.index("F7")], flags[CAP.index("O1")]) == (QualityFlag.BLINK, QualityFlag.GOOD)


def faults(rng, size):
    t = np.arange(size) / RATE
    return {
        "muscle": lambda x: x + artifacts.noise(rng, size, RATE, 25, 20, 90),
        "movement": lambda x: x + 600 * np.sin(2 * np.pi * 1.3 * t),
        "mains": lambda x: x + 60 * np.sin(2 * np.pi * 50 * t),
        "loose": lambda x: artifacts.off_the_skin(rng, size, RATE),
        "railed": lambda x: np.full(size, 187_500.0),
        "flat": lambda x: np.zeros(size),
    }


@pytest.mark.parametrize("state", faults(None, 0))
def test_each_state_is_named_on_its_own_channel_in_spite_of_the_filters(state):
    x = brain(EIGHT, 100)
    x[2, at(70) :] = faults(np.random.default_rng(3), at(30))[state](x[2, at(70) :])
    found = readings(EIGHT, x, {"type": "quality"}, BANDS)
    late = [r for r in found if r.end_s >= 80]
    states, powers = ([r for r in late if r.processor == name] for name in ("quality", "bands"))
    assert set(series(states, "state")) == {state}
    assert series(states, "state", "C4").count("good") >= len(states) - 1
    assert {r.channels["C3"].quality for r in powers} == {"ok" if state == "mains" else state}
    assert state == "mains" or set(series(powers, "alpha")) == {None}


@pytest.mark.parametrize("seed", range(6))
def test_a_cap_on_a_table_gives_nothing_after_ten_seconds(seed):
    x = artifacts.with_detached(np.random.default_rng(seed), brain(EIGHT, 90), range(8), RATE, 65)
    similarity = {"type": "similarity", "window_s": 60, "step_s": 5}
    found = readings(EIGHT, x, BANDS, similarity, {"type": "homogeneity", "step_s": 2})
    late = [r for r in found if r.end_s >= 75]
    assert {r.processor for r in late} == {"bands", "similarity", "homogeneity", OVERALL}
    assert "ok" not in {channel.quality for r in late for channel in r.channels.values()}


def test_alpha_of_any_size_is_brain_and_a_newborns_bursts_are_too():
    x = brain(CAP, 40)
    x[[CAP.index("O1"), CAP.index("O2")], at(20) :] += 300 * np.sin(np.arange(at(20)) / RATE * 63)
    assert np.mean(marks_of(CAP, x)[:, at(2) :] >= FIRST_LEFT_OUT) < 0.01
    bursts = brain(EIGHT, 40) * np.where(np.arange(at(40)) % at(10) > at(8), 8, 0.3)
    assert marks_of(EIGHT, bursts, check="newborn")[:, at(2) :].max() == QualityFlag.GOOD
    assert marks_of(EIGHT, bursts)[:, at(2) :].max() >= FIRST_LEFT_OUT


def test_blinks_move_no_band_and_the_reading_says_what_it_used():
    clean = brain(EIGHT, 200)
    blinking = artifacts.with_blinks(np.random.default_rng(2), clean, EIGHT, RATE, 5)
    truth, found = (readings(EIGHT, x, BANDS) for x in (clean, blinking))
    unchecked = readings(EIGHT, blinking, BANDS, check=None)
    assert level_db(unchecked, "theta", "Fp1") > level_db(truth, "theta", "Fp1") + 3
    for band, limit_db in {"delta": 1.5, "theta": 0.7, "alpha": 0.5, "beta": 0.5}.items():
        assert abs(level_db(found, band, "Fp1") - level_db(truth, band, "Fp1")) < limit_db
    assert 0.65 < np.mean(series(found, "used_share", "Fp1")) < 0.9
    assert np.mean(series(found, "used_share", "O1")) > 0.95
    assert "used_share" not in unchecked[0].units


def test_a_window_without_marks_is_scipys_and_the_first_leaves_out_the_filters_ringing():
    x = brain(["C3"], 30)
    plain = readings(["C3"], x, BANDS, highpass_hz=None, notch_hz=None)[-1]
    hz, density = signal.welch(x[0, -at(10) :], RATE, nperseg=at(2))
    alpha = density[(hz >= 8) & (hz < 13)].sum() / 2
    assert series([plain], "alpha") == [pytest.approx(alpha, rel=1e-9)]
    humming = x + 100 * np.sin(2 * np.pi * 50 * np.arange(at(30)) / RATE + 1)
    quiet, loud = (readings(["C3"], y, BANDS)[0].channels["C3"].values for y in (x, humming))
    assert loud["used_share"] == 0.8
    assert loud["gamma"] == pytest.approx(quiet["gamma"], rel=0.02)


def test_recurrence_is_that_of_the_longest_clean_stretch():
    x = brain(["C3"], 24)
    rqa = {"type": "rqa", "window_s": 4, "step_s": 0.5, "radius": {"uv": 8}}
    rqa |= {"dimension": 3, "delay": 4}
    bad = Event("marker", 20.5, "BAD_cough", {"duration_s": 0.2})
    last = readings(["C3"], x, rqa, events=[bad], highpass_hz=None, notch_hz=None)[-1]
    values = last.channels["C3"].values
    assert values["used_share"] == 0.75
    assert values["det"] == pytest.approx(
        quantify(x[0, at(21) :], dimension=3, delay=4, radius=8.0).det
    )


def test_a_loose_electrode_stays_out_of_the_average_reference():
    clean = brain(EIGHT, 80)
    x = artifacts.with_detached(np.random.default_rng(0), clean, [0], RATE, 20)
    found = readings(EIGHT, x, BANDS, reference="average")
    others = readings(EIGHT[1:], clean[1:], BANDS, reference="average")
    assert series(found, "delta")[-5:] == pytest.approx(series(others, "delta")[-5:], rel=1e-6)


def test_a_dead_reference_electrode_is_a_fault_of_every_lead():
    x = brain(EIGHT, 30)
    x[-1] = 5.0
    last = readings(EIGHT, x, BANDS, reference="O2")[-1]
    assert {channel.quality for channel in last.channels.values()} == {"flat"}


@pytest.mark.parametrize("check", [None, "adult"])
def test_what_a_recording_marks_as_bad_is_honoured(check):
    x = brain(["O1", "O2", "T3"], 40) * [[1], [1], [100]]
    channels = (Channel("O1", "O1"), Channel("O2", "O2"), Channel("T3", "T3", bad=True))
    config = {"signal": {"reference": "average", "check": check}}
    config["processors"] = [{"type": "bands", "window_s": 4, "step_s": 4}]
    engine = Engine(parse_config(config), SourceInfo("file", RATE, channels))
    bad = Event("marker", 12, "BAD_movement", {"duration_s": 8})
    found = [r for r in engine.push(Chunk(0, x, (bad,))) if isinstance(r, Reading)]
    assert [r.start_s for r in found if r.channels["O1"].quality == "marked_bad"] == [12, 16]
    assert {r.channels["T3"].quality for r in found} == {"marked_bad"}
    assert max(filter(None, series(found, "beta", "O1"))) < 30


def test_the_size_of_the_chunks_changes_nothing():
    rng = np.random.default_rng(4)
    x = artifacts.with_blinks(rng, brain(EIGHT, 50), EIGHT, RATE, 3)
    x = artifacts.with_detached(
        rng, artifacts.with_clenching(rng, x, EIGHT, RATE, 9), [5], RATE, 30
    )
    x[3, at(17) : at(17.2)] = np.nan
    processors = [
        {"type": "quality"},
        BANDS,
        {"type": "homogeneity", "window_s": 4, "baseline_s": 16},
        {"type": "similarity", "window_s": 10, "step_s": 2, "epoch_s": 2},
        {"type": "rqa", "window_s": 2, "step_s": 0.5, "radius": {"uv": 8}},
    ]
    whole, small = (
        [
            (r.processor, r.end_s, r.channels)
            for r in readings(
                EIGHT, x, *processors, size=size, reference="average", resample_hz=128
            )
        ]
        for size in (at(50), 37)
    )
    assert sorted(whole, key=lambda r: r[:2]) == sorted(small, key=lambda r: r[:2])


def test_quality_does_not_inherit_the_notch_even_without_the_check():
    x = brain(["C3"], 10) + 80 * np.sin(2 * np.pi * 50 * np.arange(at(10)) / RATE)
    found = readings(["C3"], x, {"type": "quality"}, check=None)
    assert set(series(found, "signal")) == {"mains"}


def with_alpha_at_the_back(seconds, from_s):
    x, rng = brain(CAP, seconds), np.random.default_rng(9)
    for name in ("O1", "O2", "P3", "P4", "Pz", "T5", "T6"):
        more = artifacts.noise(rng, at(seconds - from_s), RATE, 22, 9, 11)
        x[CAP.index(name), at(from_s) :] += more
    return x


def test_the_head_has_one_verdict_in_plain_words_that_can_carry_an_alarm():
    rule = {"id": "change", "processor": OVERALL, "feature": "verdict", "labels": "changed"}
    document = {"signal": CHECKED, "processors": [{"type": "homogeneity"}], "alarms": [rule]}
    config = parse_config(document)
    engine = Engine(config, source_info(*CAP, rate_hz=RATE))
    found = [
        x for x in engine.push(Chunk(0, with_alpha_at_the_back(130, 100))) if isinstance(x, Reading)
    ]
    head = {r.end_s: r.channels["all"] for r in found if r.processor == OVERALL}
    assert {head[t].quality for t in range(10, 70)} == {"baseline"}
    assert {head[t].values["verdict"] for t in range(70, 101)} == {"same"}
    assert wording.change(head[130].values) in [
        f"alpha up {n} dB at the back, which looks like nothing but closing the eyes"
        for n in (10, 11, 12)
    ]
    board = AlarmBoard(config.alarms, config.displays)
    raised = [e.time_s for r in found for e in board.take(r) if e.data["state"] == "active"]
    assert len(raised) == 1 and 100 < raised[0] < 120
    with pytest.raises(InputError, match="never 'scaled'"):
        wrong = parse_config(document | {"alarms": [rule | {"labels": "scaled"}]})
        Engine(wrong, source_info(*CAP, rate_hz=RATE))


@pytest.mark.parametrize("exponent", [0, 1, 2])
def test_the_slope_is_the_noises_own_and_only_a_true_peak_is_given(exponent):
    rng = np.random.default_rng(exponent)
    noise = artifacts.noise(rng, at(400), RATE, 15, 0.5, 90, exponent)[None]
    peaked = noise + 7 * np.sin(2 * np.pi * 10.3 * np.arange(at(400)) / RATE)
    bands = BANDS | {"step_s": 10, "spectral_peak": True}
    without, found = (readings(["C3"], x, bands, check=None) for x in (noise, peaked))
    for own in (without, found):
        assert np.mean(series(own, "spectral_slope")) == pytest.approx(-exponent, abs=0.12)
    assert np.mean([hz is None for hz in series(without, "spectral_peak_hz")]) >= 0.9
    assert series(found, "spectral_peak_hz") == pytest.approx([10.3] * 40, abs=0.25)


@pytest.mark.parametrize("run", [1, 2, 3])
def test_a_real_headbands_blinks_are_marked_and_its_eeg_is_kept(recordings, run):
    names, rate_hz, x = load(recordings / "erp" / f"oddball_run{run}.csv")
    slow = signal.sosfiltfilt(signal.butter(2, [1, 8], "band", fs=rate_hz, output="sos"), x[3])
    blinks = signal.find_peaks(-slow, height=45, distance=rate_hz / 2)[0]
    flags = marks_of(names, x, rate_hz)
    assert len(blinks) and (flags[[0, 3]][:, blinks] >= FIRST_LEFT_OUT).all()
    assert np.mean(flags < FIRST_LEFT_OUT) > 0.9


def test_a_real_person_who_closes_the_eyes_is_changed_and_one_at_rest_is_not(recordings):
    closing = analyse("hypnosis", ["homogeneity"], *load(recordings / "eyes" / "S010.edf"))
    assert flags(closing).mean() > 0.9
    assert wording.change(closing[OVERALL][-1].channels["all"].values).startswith("alpha up")
    names, rate_hz, x = load(recordings / "rest" / "Subject06.edf")
    assert flags(analyse("hypnosis", ["homogeneity"], names, rate_hz, x)).mean() < 0.1
