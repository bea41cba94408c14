"""Short holes in the signal, and the other things that cost a measure only part of its window."""

from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import eegmon
from benchmarks import artifacts
from benchmarks.evidence import packets
from benchmarks.evidence.running import load
from processors.complexity import sample_entropy
from processors.records import Chunk, Event, Reading
from streamer.config.load import parse_config
from streamer.engine.core import Engine
from tests.streamer.test_contact import hum
from tests.streamer.test_signal_check import (
    BANDS,
    CHECKED,
    EIGHT,
    HEADBAND,
    RATE,
    at,
    brain,
    level_db,
    readings,
)
from tests.support import antropy, series, source_info

UNFILTERED = {"highpass_hz": None, "notch_hz": None}
MEASURES = [
    {"type": "quality"},
    {"type": "bands", "window_s": 4, "step_s": 1},
    {"type": "homogeneity", "window_s": 2, "baseline_s": 8},
    {"type": "similarity", "window_s": 10, "step_s": 2, "epoch_s": 2},
    {"type": "rqa", "window_s": 2, "step_s": 1, "radius": {"uv": 8}},
    {"type": "complexity", "window_s": 4},
    {"type": "asymmetry", "window_s": 4},
    {"type": "aeeg", "step_s": 5},
]
SAMPLES = brain(HEADBAND, 24) + hum(40, at(24))


def outputs_of(chunks):
    config = parse_config({"signal": CHECKED | {"resample_hz": 128}, "processors": MEASURES})
    engine = Engine(config, source_info(*HEADBAND, rate_hz=RATE))
    outputs = [output for chunk in chunks for output in engine.push(chunk)]
    found = [(x.processor, x.end_s, dict(x.channels)) for x in outputs if isinstance(x, Reading)]
    gaps = [x for x in outputs if isinstance(x, Event) and x.kind == "gap"]
    return sorted(found, key=lambda reading: reading[:2]), gaps


@settings(max_examples=10)
@given(st.integers(0, 1000), st.integers(5, 700))
def test_a_hole_gives_the_same_as_nan_or_as_a_jump_in_chunks_of_any_size(seed, size):
    lost = np.isnan(packets.with_lost_packets(np.random.default_rng(seed), SAMPLES)[0])
    lost[:100] = lost[-100:] = False
    edges = np.union1d(np.flatnonzero(np.diff(lost)) + 1, [*range(0, at(24), size), at(24)])
    jumping = [Chunk(int(a), SAMPLES[:, a:b]) for a, b in pairwise(edges) if not lost[a]]
    found, gaps = outputs_of(jumping)
    assert found == outputs_of([Chunk(0, np.where(lost, np.nan, SAMPLES))])[0]
    assert sum(gap.data["duration_s"] for gap in gaps) == pytest.approx(lost.sum() / RATE)


def test_a_lost_packet_costs_its_own_samples_and_a_short_margin():
    x = brain(["C3"], 20) + hum(1000, at(20)) + 30_000
    whole = readings(["C3"], x, BANDS)[-1].channels["C3"].values
    x[:, at(15) : at(15.05)] = np.nan
    holed = readings(["C3"], x, BANDS)[-1].channels["C3"].values
    assert holed["used_share"] == pytest.approx(1 - (0.05 + 0.02) / 10)
    for band in packets.BANDS:
        assert 10 * np.log10(holed[band] / whole[band]) == pytest.approx(0, abs=0.5)


def test_a_longer_hole_and_a_flood_of_short_ones_are_gaps():
    long, many = brain(["C3"], 20), brain(["C3"], 20)
    long[:, at(15) : at(15.3)] = np.nan
    many[:, np.arange(at(20)) % 30 >= 20] = np.nan
    for x in (long, many):
        assert readings(["C3"], x, BANDS)[-1].channels["C3"].quality == "gap"


@pytest.mark.parametrize("run", [1, 3])
def test_a_real_headband_that_loses_packets_keeps_its_readings(recordings, run):
    *kept, shifts_db = packets.measure(recordings / "erp" / f"oddball_run{run}.csv")
    assert min(flags.mean() for flags in kept) > 0.8
    assert np.nanmean(np.abs(shifts_db), axis=1).max() < 0.5


def test_lost_packets_neither_raise_a_flat_aeeg_nor_hide_a_low_signal():
    rng = np.random.default_rng(0)
    x = rng.normal(0, 0.3, (1, at(120))) + hum(5, at(120)) + np.linspace(0, 20_000, at(120))
    whole, holed = (
        readings(["C3"], y, {"type": "aeeg"}, check="newborn", **UNFILTERED)[-1].channels["C3"]
        for y in (x, packets.with_lost_packets(rng, x))
    )
    assert holed.quality == whole.quality == "low_signal"
    assert holed.values["median"] == pytest.approx(whole.values["median"], rel=0.15)


def test_complexity_is_that_of_the_longest_clean_stretch():
    x = brain(["C3"], 20)
    x[:, at(13) : at(13.05)] = np.nan
    values = readings(["C3"], x, {"type": "complexity", "window_s": 10}, **UNFILTERED)[-1]
    values, stretch = values.channels["C3"].values, x[0, at(13.05) :].copy()
    assert values["used_share"] == 0.695
    assert values["higuchi"] == pytest.approx(antropy().higuchi_fd(stretch, 10))
    assert values["sampen"] == sample_entropy(stretch, 2, 0.2 * stretch.std())
    assert values["energy"] == pytest.approx(np.mean(stretch**2) * at(10))


def test_a_plug_in_gets_no_blink_and_still_gives_readings_at_the_front():
    class Peak(eegmon.WindowedProcessor):
        units = {"peak": "uV"}  # noqa: RUF012

        def measure(self, samples):
            return {"peak": np.abs(samples).max()}

    x = artifacts.with_blinks(np.random.default_rng(0), brain(EIGHT, 120), EIGHT, RATE, 5)
    peaks = series(readings(EIGHT, x, {"type": Peak}), "peak", "Fp1")
    with_blinks = series(readings(EIGHT, x, {"type": Peak}, check=None), "peak", "Fp1")
    assert peaks.count(None) < len(peaks) / 4
    assert max(filter(None, peaks)) < np.median(with_blinks) / 2


def test_complexity_gives_readings_at_the_front_of_a_real_person_with_open_eyes(recordings):
    names, rate_hz, x = load(recordings / "eyes" / "S010.edf")
    config = {"signal": CHECKED, "processors": [{"type": "complexity"}]}
    table = eegmon.analyze(x, config, rate_hz=rate_hz, channels=names, wide=True)
    front = table.query("channel in ('Fp1', 'Fp2') and end_s < 62")
    assert (front.used_share < 1).mean() > 0.5 and (front.quality == "ok").mean() > 0.8


def test_asymmetry_needs_the_same_samples_on_both_sides():
    x = brain(["C3", "C4"], 30) * [[2], [1]]
    x[:, at(15) : at(15.05)] = x[0, at(25) : at(25.05)] = np.nan
    _, both, one = readings(["C3", "C4"], x, {"type": "asymmetry", "window_s": 10})
    assert both.channels["C3~C4"].values["index"] == pytest.approx(0.6, abs=0.15)
    assert one.channels["C3~C4"].quality == "gap"


def test_many_lost_packets_shift_no_band():
    x = brain(["C3"], 300)
    holed = packets.with_lost_packets(np.random.default_rng(0), x)
    holed[:, : at(1)] = x[:, : at(1)]  # a hole needs some signal before it
    whole, found = (readings(["C3"], y, BANDS) for y in (x, holed))
    for band in packets.BANDS:
        assert level_db(found, band, "C3") == pytest.approx(level_db(whole, band, "C3"), abs=0.2)
