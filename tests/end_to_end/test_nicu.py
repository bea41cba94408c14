"""The nicu preset's alarms on a simulated infant."""

from dataclasses import replace

import numpy as np
import pytest

from processors.alarms.board import AlarmBoard
from processors.records import Alarm, Chunk, Reading
from streamer.config.load import load_config
from streamer.engine.core import Engine
from streamer.simulator.infant import Infant
from tests.commands import eegmon
from tests.infants import electrodes
from tests.support import read_table, source_info

RATE = 256
C3, T3 = 0, 2


def alarms(samples):
    """When each alarm was first raised, and the conditions at the end."""
    config = load_config("nicu")
    watched = {rule.owner for rule in config.alarms}  # the others only cost time here
    config = replace(config, processors=tuple(p for p in config.processors if p.name in watched))
    engine = Engine(config, source_info(*Infant.electrodes, rate_hz=RATE))
    board, raised = AlarmBoard(config.alarms), {}
    for at in range(0, samples.shape[1], 16384):
        for output in engine.push(Chunk(at, samples[:, at : at + 16384])):
            for event in board.take(output) if isinstance(output, Reading) else ():
                if (alarm := Alarm.of(event)).raised:
                    raised.setdefault(alarm.id, event.time_s)
    return raised, {alarm.condition for alarm in board.alarms.values()}


def test_normal_hours_raise_nothing():
    assert alarms(electrodes("normal_infant", 2 * 3600)) == ({}, {"absent"})


@pytest.mark.parametrize(
    ("scenario", "alarm"),
    [(name, "suppression") for name in ("burst_suppression", "rare_bursts", "flat")],
)
def test_a_turn_for_the_worse_raises_its_own_alarm_only(scenario, alarm):
    raised, _ = alarms(np.hstack([electrodes("continuous", 600), electrodes(scenario, 300)]))
    assert list(raised) == [alarm]
    assert 660 <= raised[alarm] <= 840


def test_a_rhythmic_trace_asks_for_a_look_at_the_raw_eeg():
    raised, _ = alarms(np.hstack([electrodes("continuous", 600), electrodes("rhythmic", 300)]))
    assert 660 <= raised["check_raw_eeg"] <= 840
    assert raised.keys() <= {"check_raw_eeg", "seizure", "hidden"}


@pytest.mark.parametrize(
    ("fault", "alarm", "within_s"),
    [
        ("constant", "lead_off", 14),
        ("railed", "lead_off", 14),
        ("only mains", "lead_off", 14),
        ("loose", "lead_off", 40),
        ("shorted", "low_signal", 60),
        ("mains", "mains", 125),
    ],
)
def test_a_bad_lead_raises_its_own_alarm_only_and_recovers(fault, alarm, within_s):
    samples = electrodes("continuous", 720)
    bad = slice(round(127.3 * RATE), round(533.6 * RATE))
    c3, t3 = samples[C3, bad], samples[T3, bad]
    t = np.arange(len(c3)) / RATE
    hiss, mains = np.random.default_rng(0).normal(0, 0.3, len(t)), np.sin(2 * np.pi * 50 * t)
    samples[C3, bad] = {
        "constant": 0.0,
        "railed": 187_500.0,
        "only mains": t3 + 300 * mains + hiss,
        "loose": np.where(t % 8 < 4, 0.0, c3),
        "shorted": t3 + hiss,
        "mains": c3 + 150 * mains,
    }[fault]
    raised, at_end = alarms(samples)
    assert list(raised) == [alarm]
    assert 127.3 < raised[alarm] < 127.3 + within_s
    assert at_end == {"absent"}


def test_the_demo_shows_a_seizure_then_suppression_and_then_a_lead_off():
    raised, _ = alarms(electrodes("nicu", 170 * 60))
    looks = ("check_raw_eeg", "hidden")  # the seizure brings these too
    assert all(raised.get(name, 1800) // 600 == 3 for name in looks)
    assert {name: time_s // 600 for name, time_s in raised.items() if name not in looks} == {
        "seizure": 3,
        "suppression": 9,
        "lead_off": 16,
        "electrode_off": 16,  # P3, which only the screening uses
        "screening_lost": 16,
    }


@pytest.mark.parametrize("channels", ["C3-T3,C4-T4", "C3-P3,C4-P4", "P3-P4"])
def test_the_preset_takes_each_usual_wiring(channels, recordings, tmp_path):
    file, out = recordings / "neonatal/eeg_burst_eg.edf", tmp_path / "out.csv"
    eegmon("analyze", file, "--config", "nicu", "--channels", channels, "--out", out)
    rows = read_table(out, feature="background", end_s="210.0")
    assert {row["channel"]: row["label"] for row in rows} == dict.fromkeys(
        channels.split(","), "burst_suppression"
    )
