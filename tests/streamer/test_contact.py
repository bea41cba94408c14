"""Whether an electrode is on: real EEG under simulated interference, and simulated faults."""

import numpy as np
import pytest

import eegmon
from benchmarks import artifacts
from benchmarks.evidence import boards
from benchmarks.evidence.running import OVERALL, analyse, are_ok, load, numbers
from benchmarks.infants import RATE_HZ, Leads
from benchmarks.seizures import cot_config, raised, watch, watch_lead
from processors.check.judge import Judge
from processors.quality_flags import QualityFlag
from processors.records import Chunk
from streamer.config.load import load_config
from streamer.engine.core import Engine
from streamer.simulator.scenario import TEN_TWENTY
from tests.commands import write_config
from tests.streamer.test_signal_check import EIGHT, RATE, at, brain, marks_of, readings
from tests.support import series, source_info


def hum(rms_uv, size, rate_hz=RATE, hz=50.03):
    return rms_uv * np.sqrt(2) * np.sin(2 * np.pi * hz * np.arange(size) / rate_hz)


def test_a_real_board_under_mains_and_drift_gives_readings(recordings):
    _, rate_hz, x = load(recordings / boards.CYTON)
    found = analyse("hypnosis", boards.KINDS, boards.CYTON_ELECTRODES, rate_hz, x)
    states = {c.values["state"] for r in found["quality"] for c in r.channels.values()}
    assert "mains" in states and "loose" not in states
    assert np.mean(are_ok(found["bands"])) > 0.95
    assert all(are_ok(found[OVERALL][-3:]))


@pytest.mark.parametrize("count", [1, 2], ids=["a single lead", "two electrodes"])
def test_real_eeg_keeps_its_power_under_any_mains(recordings, count):
    names, rate_hz, x = load(recordings / "rest" / "Subject08.edf")
    names, x = names[:count], x[:count]
    board = hum(1900, x.shape[1], rate_hz) + np.linspace(20_000, 5_000, x.shape[1])
    clean, humming = (analyse("hypnosis", ["bands"], names, rate_hz, y) for y in (x, x + board))
    assert np.mean(are_ok(humming["bands"])) > 0.9
    ratios = numbers(humming["bands"], "alpha") / numbers(clean["bands"], "alpha")
    assert np.nanmedian(ratios) == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize("seed", range(4))
def test_an_electrode_stays_off_when_its_mains_and_drift_end_and_returns_with_eeg(seed):
    rng, x = np.random.default_rng(seed), brain(EIGHT, 100)
    x[2, at(20) : at(50)] = artifacts.off_the_skin(rng, at(30), RATE)
    x[2, at(50) : at(80)] = rng.normal(0, 3, at(30))
    flags = marks_of(EIGHT, x)[2]
    assert (flags[at(26) : at(80)] == QualityFlag.LOOSE).all()
    assert np.mean(flags[at(90) :] == QualityFlag.GOOD) > 0.9


@pytest.mark.parametrize("own_uv", [0.05, 1])
def test_a_loose_reference_is_not_taken_for_a_shared_rhythm(own_uv):
    rng = np.random.default_rng(0)
    x = hum(110, at(60)) + rng.normal(0, 3, at(60)) + rng.normal(0, own_uv, (8, at(60)))
    assert (marks_of(EIGHT, x)[:, at(12) :] == QualityFlag.LOOSE).all()


@pytest.mark.parametrize("mains_uv", [100, 1500])
def test_mains_does_not_silence_a_newborns_suppression_alarm(mains_uv):
    flat = Leads(0, 200).background("flat")
    found = watch_lead(flat + hum(mains_uv, len(flat), RATE_HZ))
    assert raised(found, "suppression") and raised(found, "mains")
    assert not raised(found, "lead_off")


def test_the_cot_preset_has_one_judge(monkeypatch):
    judged = []
    build = Judge.__init__
    monkeypatch.setattr(Judge, "__init__", lambda *own: (judged.append(own[2]), build(*own))[1])
    Engine(load_config("nicu"), source_info(*TEN_TWENTY, rate_hz=256.0), traces=True)
    (names,) = judged
    assert len(names) == len(set(names)) == 19 + 20


def test_the_cot_names_the_dead_electrodes_that_only_the_screening_uses():
    x = np.array([Leads(seed, 120).background("continuous") for seed in range(19)])
    dead = [name for name in TEN_TWENTY if name not in ("C3", "T3", "C4", "T4")]
    x[np.isin(TEN_TWENTY, dead), 30 * RATE_HZ :] = 0
    found = watch(cot_config(), source_info(*TEN_TWENTY, rate_hz=RATE_HZ), [Chunk(0, x)])
    last = found["quality.electrodes"][-1].channels
    assert [name for name, own in last.items() if own.values["signal"] == "lead_off"] == dead
    assert 60 <= raised(found, "electrode_off")[0] <= 64 and not raised(found, "lead_off")


def test_the_amplifiers_own_reference_is_no_dead_electrode():
    x = np.array([Leads(seed, 60).background("continuous") for seed in range(19)])
    x[TEN_TWENTY.index("Cz")] = 0
    found = watch(cot_config(), source_info(*TEN_TWENTY, rate_hz=RATE_HZ), [Chunk(0, x)])
    assert set(series(found["quality.electrodes"], "signal", "Cz")) == {"good"}


def test_where_only_pairs_arrive_the_pair_is_named():
    x = np.array([Leads(0, 20).background("continuous"), np.zeros(20 * RATE_HZ)])
    found = watch(cot_config(), source_info("C3-T3", "C4-T4", rate_hz=RATE_HZ), [Chunk(0, x)])
    last = found["quality.electrodes"][-1].channels
    assert {name: own.values["signal"] for name, own in last.items()} == {
        "C3-T3": "good",
        "C4-T4": "lead_off",
    }


def test_the_head_needs_half_of_all_electrodes_also_those_without_a_baseline():
    def verdicts(dead):
        x = brain(EIGHT, 90)
        x[:dead] = 0
        found = readings(EIGHT, x, {"type": "homogeneity"})
        return set(series([r for r in found if r.processor == OVERALL], "verdict", "all"))

    assert (verdicts(4), verdicts(5)) == ({None, "same"}, {None})


def test_one_electrode_does_not_make_the_head_changed():
    x = brain(TEN_TWENTY, 110)
    x[7, at(70) :] += artifacts.noise(np.random.default_rng(1), at(40), RATE, 35, 4, 8)
    found = readings(TEN_TWENTY, x, {"type": "homogeneity"})
    assert found[-2].channels[TEN_TWENTY[7]].values["changed"] == 1
    assert found[-1].channels["all"].values["verdict"] == "same"


QUIET = np.random.default_rng(0).normal(0, 3, at(20))
EEG = brain(["C3"], 20)[0]
MUSCLE = artifacts.noise(np.random.default_rng(0), at(20), RATE, 28, 22, 90)
LIMITS = [
    ("low_signal_uv", 5, QUIET, "signal", "good", "low_signal"),
    ("mains_uv", 100, EEG + hum(50, at(20)), "signal", "mains", "good"),
    ("mains_hz", 60, EEG + hum(50, at(20)), "signal", "mains", "good"),
    ("swamped_uv", 500, EEG + hum(600, at(20)), "used_share", 1, 0),
    ("movement_uv", 20, EEG, "signal", "good", "movement"),
    ("muscle_uv", 5, hum(10, at(20), hz=5) + MUSCLE, "signal", "good", "movement"),
]


@pytest.mark.parametrize("place", ["check", "own check", "quality", "aeeg", "seizure"])
@pytest.mark.parametrize("limit", LIMITS, ids=lambda limit: limit[0])
def test_each_limit_takes_effect_from_every_place_in_yaml(limit, place, tmp_path):
    key, value, x, feature, without, stated = limit

    def last(given):
        check = {"person": "newborn"}
        processors = [{"type": x} | given(x) for x in ("quality", "aeeg", "seizure")]
        if given("own check"):
            processors[0]["signal"] = {"check": check | given("own check")}
        path = write_config(
            tmp_path, signal={"check": check | given("check")}, processors=processors
        )
        table = eegmon.analyze(x[None], path, rate_hz=RATE, channels=["C3"], wide=True)
        return table.query("processor == 'quality'")[feature].iloc[-1]

    assert last(lambda _: {}) == without
    assert last(lambda where: {key: value} if where == place else {}) == stated


@pytest.mark.parametrize(("check", "state"), [("true", "blink"), ("{blink_uv: 900}", "movement")])
def test_an_adults_settings_take_effect_from_yaml(check, state, tmp_path):
    x = artifacts.with_blinks(np.random.default_rng(0), brain(EIGHT, 30), EIGHT, RATE, 10)
    (path := tmp_path / "c.yaml").write_text(
        f"signal: {{check: {check}}}\nprocessors: [type: quality]"
    )
    table = eegmon.analyze(x, path, rate_hz=RATE, channels=EIGHT, wide=True)
    assert set(table.query("channel == 'Fp1' and start_s > 10").state) - {"good"} == {state}


@pytest.mark.parametrize("place", ["check", "quality", "aeeg"])
def test_the_aeeg_removes_the_mains_that_is_stated_anywhere(place, tmp_path):
    x = np.random.default_rng(0).normal(0, 0.9, 64 * 120) + hum(20, 64 * 120, 64, 60)
    stated = {place: {"mains_hz": 60}}
    path = write_config(
        tmp_path,
        signal={"check": {"person": "newborn"} | stated.get("check", {})},
        processors=[{"type": kind} | stated.get(kind, {}) for kind in ("quality", "aeeg")],
    )
    table = eegmon.analyze(x[None], path, rate_hz=64, channels=["C3"])
    assert table.query("feature == 'background'").label.iloc[-1] == "flat"


def test_silent_electrodes_are_named_but_not_a_reference_that_gives_its_last_bits():
    x = np.array([Leads(seed, 100).background("continuous") for seed in range(19)])
    quiet = np.random.default_rng(0).normal(0, 0.15, x.shape)
    x[TEN_TWENTY.index("Cz")] = quiet[0]
    for name in ("Fz", "O1"):
        x[TEN_TWENTY.index(name), 30 * RATE_HZ :] = quiet[1, 30 * RATE_HZ :]
    found = watch(cot_config(), source_info(*TEN_TWENTY, rate_hz=RATE_HZ), [Chunk(0, x)])
    last = found["quality.electrodes"][-1].channels
    assert [name for name, own in last.items() if own.values["signal"] != "good"] == ["Fz", "O1"]
    assert raised(found, "electrode_off")


def test_a_raised_limit_of_low_signal_does_not_turn_a_flat_brain_under_mains_into_a_lead_off():
    x = Leads(0, 20).background("flat")[None] + hum(60, 20 * RATE_HZ, RATE_HZ)
    config = cot_config({"check": {"person": "newborn", "low_signal_uv": 2}, "channels": ["C3-T3"]})
    found = watch(config, source_info("C3-T3", rate_hz=RATE_HZ), [Chunk(0, x)])
    assert set(series(found["quality"], "signal", "C3-T3")) == {"low_signal"}


def test_a_cot_whose_check_has_lost_its_person_is_told_so():
    assert "add `person: newborn`" in cot_config({"check": {"mains_hz": 50}}).notes[0]
    assert not cot_config().notes


def test_slight_mains_leaves_a_real_headbands_forehead_on(recordings):
    names, rate_hz, x = load(recordings / "erp" / "oddball_run3.csv")
    assert QualityFlag.LOOSE not in marks_of(names, x + hum(20, x.shape[1], rate_hz), rate_hz)[1:3]
