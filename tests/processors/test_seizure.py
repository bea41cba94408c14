"""The seizure screening and the background class, on simulated leads and on real infants."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import io, signal

from benchmarks.evidence.newborns import MONTAGES, highest_scores
from benchmarks.infants import RATE_HZ, Leads
from benchmarks.seizures import cot_config, improved, raised, watch, watch_lead
from processors.montages import bipolar
from processors.records import Chunk, Event
from processors.seizure.episodes import seizures_of
from streamer.config.schema import SimulatorSettings
from streamer.engine.core import Engine
from streamer.files import ReadOptions, open_recording
from streamer.live.protocol_state import ProtocolState
from streamer.simulator import Simulator
from streamer.simulator.scenario import TEN_TWENTY
from tests.support import series, source_info

LEAD = "C3-T3"


def states(found, alarm, from_s=0):
    return [state for time_s, state in found[f"alarm {alarm}"] if time_s >= from_s]


@pytest.mark.parametrize(
    ("background", "shape", "hz"),
    [
        ("continuous", "sawtooth", 1.2),
        ("discontinuous", "spike and wave", 2.5),
        ("suppressed", "sharp", 0.9),
        ("flat", "sine", 3.0),
    ],
)
def test_a_discharge_is_one_event_and_no_recovery(background, shape, hz):
    leads = Leads(7, 420)
    found = watch_lead(
        leads.background(background) + leads.discharge(shape, 200, hz, 0.7 * hz, 240, 340)
    )
    (seizure,) = found["event seizure"]
    assert 238 < seizure.time_s < 275 and 325 < seizure.data["end_s"] < 350
    assert seizure.data["leads"] == [LEAD]
    assert seizure.data["rhythm_hz"] == pytest.approx(0.85 * hz, rel=0.2)
    assert 240 < raised(found, "seizure")[0] <= 300
    assert not improved(found, 240)
    for processor, channel in (("seizure", LEAD), ("seizure.overall", "all")):
        burden_min = series(found[processor], "burden_min", channel)[-1]
        assert burden_min == pytest.approx(seizure.data["duration_s"] / 60, abs=0.1)


def test_it_speaks_within_twenty_seconds_of_a_cold_start_and_the_signals_end_closes_the_event():
    leads = Leads(0, 30)
    found = watch_lead(leads.background("flat") + leads.discharge("sawtooth", 150, 3, 1, -30, 60))
    assert raised(found, "seizure")[0] <= 20
    assert found["event seizure"][0].data["duration_s"] > 20


@pytest.mark.parametrize("background", ["flat", "suppressed"])
@pytest.mark.parametrize(
    "kind", ["heart", "pulse", "breathing", "ventilator", "muscle", "mains", "drift"]
)
def test_an_artifact_is_no_seizure_and_an_alarm_stays_up_without_a_gap(background, kind):
    leads = Leads(3, 1000)
    found = watch_lead(leads.background(background) + leads.after(300, leads.artifact(kind)))
    assert not raised(found, "seizure") and not improved(found, 300)
    assert raised(found, "suppression")[0] < 300
    if lapses := [t for t, state in found["alarm suppression"] if t > 300 and state != "active"]:
        assert raised(found, "lead_off")[0] <= lapses[0]


@pytest.mark.parametrize("kind", ["ventilator", "heart"])
def test_an_artifact_that_handling_covers_leaves_no_seizure_behind(kind):
    for seed in range(12):
        leads = Leads(seed, 140)
        handling = leads.noise(400, 0.3, 2) * np.clip((leads.times - 100) / 4, 0, 1)
        x = leads.background("flat") + leads.artifact(kind) + handling
        assert not raised(watch_lead(x), "seizure"), seed


def test_lasting_discharges_hide_the_background_and_raise_the_burden():
    leads = Leads(1, 1300)
    found = watch_lead(
        leads.background("suppressed") + leads.discharge("sawtooth", 200, 1.5, 1, 300, 1300)
    )
    last = found["aeeg"][-3].channels[LEAD]
    assert (last.quality, last.values["background"]) == ("hidden_by_discharge", None)
    assert last.values["lower"] > 5  # the trend still shows what is there
    assert states(found, "suppression", 200) == [] and raised(found, "suppression")
    assert 300 + 12 * 60 < raised(found, "burden")[0] < 300 + 14 * 60
    assert raised(found, "hidden") and not raised(found, "unwatched")


def test_a_true_recovery_is_still_seen():
    leads = Leads(2, 1100)
    x = np.where(leads.times < 300, leads.background("suppressed"), leads.background("continuous"))
    assert series(watch_lead(x)["aeeg"], "background", LEAD)[-1] == "continuous"


def test_an_ecg_channel_unmasks_an_irregular_pulse_and_is_never_classed():
    leads = Leads(4, 120)
    cycles = leads.phase(2.2, 0.08)
    pulse = 60 * np.exp(-(((cycles % 1 - 0.45) / 0.15) ** 2)) + leads.background("flat")
    ecg = 1500 * np.exp(-(((cycles % 1 - 0.1) / 0.03) ** 2))
    assert raised(watch_lead(pulse), "seizure")
    source = source_info(LEAD, "ECG", rate_hz=RATE_HZ)
    source = replace(
        source, channels=(source.channels[0], replace(source.channels[1], left_out="ECG"))
    )
    for channels in ([LEAD], [LEAD, "ECG"]):
        found = watch(
            cot_config({"channels": channels}), source, [Chunk(0, np.array([pulse, ecg]))]
        )
        assert not raised(found, "seizure")
        assert {name for p in ("aeeg", "quality", "seizure") for name in found[p][-1].channels} == {
            LEAD
        }


@pytest.mark.parametrize(
    ("background", "age_weeks", "label", "alarm"),
    [
        ("preterm", 28, "discontinuous", "preterm"),
        ("preterm", 35, "burst_suppression", "suppression"),
        ("preterm", 40, "burst_suppression", "suppression"),
        ("preterm", None, "burst_suppression", "suppression"),
        ("flat", 26, "flat", "suppression"),
    ],
)
def test_age_lowers_an_alarm_and_never_hides_it(background, age_weeks, label, alarm):
    found = watch_lead(Leads(0, 400).background(background), infant={"age_weeks": age_weeks})
    assert set(series(found["aeeg"], "background", LEAD)[8:]) == {label}
    assert {name for name in ("preterm", "suppression") if raised(found, name)} == {alarm}


def test_the_leads_are_those_that_the_electrodes_allow():
    assert bipolar(["C3", "T3", "C4", "T4"]) == ["C3-T3", "C4-T4", "C3-C4"]
    assert bipolar(["P3", "P4", "C3", "C4"]) == ["C3-P3", "C4-P4", "C3-C4", "P3-P4"]
    assert set(bipolar(TEN_TWENTY)) == {*MONTAGES["18 leads"], "C3-T3", "C4-T4"}
    assert bipolar(["P3-P4", "T7-C3"]) == ["P3-P4", "T7-C3"] and bipolar(["a", "b"]) == ["a", "b"]


def test_the_size_of_the_chunks_changes_nothing_and_the_simulated_seizure_is_found():
    infant = Simulator(SimulatorSettings(scenario="seizures", rate_hz=200))
    samples = next(infant.chunks(200 * 330)).samples

    def run(size):
        chunks = (Chunk(at, samples[:, at : at + size]) for at in range(0, samples.shape[1], size))
        found = watch(cot_config(), infant.info, chunks)
        return {k: [getattr(x, "channels", x) for x in own] for k, own in found.items()}

    whole = run(samples.shape[1])
    assert whole == run(173)
    (seizure,) = whole["event seizure"]
    assert 175 < seizure.time_s < 200 and "C3-P3" in seizure.data["leads"]
    assert "C4-T4" not in seizure.data["leads"]


def test_glitches_hold_no_seizure_off():
    leads = Leads(5, 120)
    x = leads.background("flat") + leads.discharge("sawtooth", 150, 2, 1.2, 10, 120)
    x[leads.times % 14 < 2.6] = np.nan
    found = watch_lead(x)
    assert raised(found, "seizure")[0] < 70 and len(found["event seizure"]) == 1


def test_the_burden_outlasts_a_restart_even_in_mid_seizure():
    about = {"processor": "seizure", "leads": [LEAD]}
    earlier = [
        Event("seizure", 100, "", about | {"end_s": 220}),
        Event("seizure_onset", 540, "Possible seizure", about),
    ]
    assert [event.data["end_s"] for event in seizures_of(earlier, 600)] == [220, 600]
    engine = Engine(cot_config({"channels": [LEAD]}), source_info(LEAD, rate_hz=RATE_HZ))
    engine.push(Chunk.of_events(*ProtocolState({}, earlier).cues(600)))
    outputs = engine.push(Chunk(600 * RATE_HZ, Leads(0, 20).background("flat")[None]))
    overall = [x for x in outputs if getattr(x, "processor", "") == "seizure.overall"]
    assert series(overall, "burden_min", "all")[-1] == 3


@pytest.mark.parametrize(("montage", "least"), [("3 leads", 8), ("18 leads", 10)])
def test_real_seizures_are_found_and_free_clips_are_left_alone(recordings, montage, least):
    scores = highest_scores(recordings / "newborn_clips", MONTAGES[montage])
    assert (scores["seizure"] >= 0.5).sum() >= least and scores["free"].max() < 0.5
    assert np.mean(scores["seizure"][:, None] > scores["free"]) >= 0.87


def test_real_sleep_and_real_bursts_are_no_seizure_and_keep_their_class(recordings):
    sleep = io.loadmat(recordings / "neonatal/term_sleep_eeg_signal.mat", squeeze_me=True)["eeg"]
    found = watch_lead(np.concatenate([signal.resample_poly(x - x.mean(), 8, 1) for x in sleep]))
    assert not found["event seizure"]
    assert set(series(found["aeeg"], "background", LEAD)[3:]) == {"continuous"}
    bursts = open_recording(recordings / "neonatal/eeg_burst_eg.edf", ReadOptions())
    found = watch(cot_config(), bursts.info, bursts.chunks())
    assert not found["event seizure"] and raised(found, "suppression")
