"""The seizure screening and the background class, on simulated leads and on real infants."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import io, signal

from benchmarks.evidence.screening import MONTAGES, clip_scores, highest
from benchmarks.infants import RATE_HZ, Leads
from benchmarks.seizures import cot_config, improved, raised, watch, watch_lead
from processors.montages import bipolar
from processors.records import Chunk, Event
from processors.seizure.detector import Detector
from processors.seizure.display import none_suspected
from processors.seizure.episodes import seizures_of
from streamer.config.load import parse_config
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


def test_a_discharge_on_a_low_trace_with_a_heartbeat_is_not_taken_for_a_burst():
    leads = Leads(3, 600)
    x = leads.noise(2.2) + 0.2 * leads.artifact("heart")
    found = watch_lead(x + leads.discharge("sawtooth", 150, 2, 1.2, 300, 390))
    classes = series(found["aeeg"], "background", LEAD)
    assert raised(found, "seizure") and set(classes[10:20] + classes[23:]) == {"low_voltage"}


def test_a_large_slow_drift_is_no_seizure_and_a_slow_rhythm_is():
    leads = Leads(5, 900)
    x = leads.background("continuous")
    assert not raised(watch_lead(x + leads.noise(150, 0.05, 0.5, 0)), "seizure")
    assert raised(watch_lead(x + leads.discharge("sine", 200, 0.7, 0.5, 300, 400)), "seizure")


def test_a_run_of_waves_under_ten_seconds_is_no_seizure():
    leads = Leads(0, 120)
    waves = leads.discharge("sawtooth", 300, 3, 2, 0, 120) * (abs(leads.times - 60) < 3.5)
    assert not raised(watch_lead(leads.background("continuous") + waves), "seizure")


def test_a_weak_ventilator_does_not_lift_the_score_of_real_sleep(recordings):
    sleep = io.loadmat(recordings / "neonatal/term_sleep_eeg_signal.mat", squeeze_me=True)["eeg"]
    x = signal.resample_poly(np.concatenate([own - own.mean() for own in sleep]), 8, 1)
    shaking = 7.5 * np.sin(2 * np.pi * 10 * np.arange(len(x)) / RATE_HZ)
    scores = series(watch_lead(x + shaking)["seizure"], "score", LEAD)
    assert max(filter(None, scores)) < 0.485


def test_a_threshold_that_would_find_little_is_pointed_out():
    def notes(threshold):
        return parse_config({"processors": [{"type": "seizure", "threshold": threshold}]}).notes

    assert not notes(0.55) and "most seizures will be missed" in notes(0.9)[0]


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
    assert set(bipolar(TEN_TWENTY)) == {*MONTAGES["The 18 longitudinal ones"], "C3-T3", "C4-T4"}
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
    engine.push(Chunk.of_events(*ProtocolState({}, earlier, 600).cues(600)))
    outputs = engine.push(Chunk(600 * RATE_HZ, Leads(0, 20).background("flat")[None]))
    overall = [x for x in outputs if getattr(x, "processor", "") == "seizure.overall"]
    assert series(overall, "burden_min", "all")[-1] == 3


@pytest.mark.parametrize(
    ("is_warm", "least"),
    [
        (False, {"C3-T3, C4-T4": 7, "C3-P3, C4-P4, P3-P4": 9, "The 18 longitudinal ones": 11}),
        (True, {"C3-T3, C4-T4": 7}),  # the evidence benchmark has the other montages
    ],
    ids=["cold", "after other EEG"],
)
def test_real_seizures_are_found_and_free_clips_are_left_alone(recordings, is_warm, least):
    scores = clip_scores(recordings, is_warm, tuple(least))
    for montage, count in least.items():
        assert (highest(scores, "seizure", montage) >= 0.5).sum() >= count
        assert highest(scores, "free", montage).max() < 0.5


def test_real_sleep_is_no_seizure_and_real_bursts_keep_their_alarm(recordings):
    sleep = io.loadmat(recordings / "neonatal/term_sleep_eeg_signal.mat", squeeze_me=True)["eeg"]
    found = watch_lead(np.concatenate([signal.resample_poly(x - x.mean(), 8, 1) for x in sleep]))
    assert not found["event seizure"]
    assert set(series(found["aeeg"], "background", LEAD)[3:]) == {"continuous"}
    bursts = open_recording(recordings / "neonatal/eeg_burst_eg.edf", ReadOptions())
    found = watch(cot_config(), bursts.info, bursts.chunks())
    assert raised(found, "suppression")
    # The recording has no labels. Between its bursts, small sharp waves repeat at C4 and later at
    # Cz, out of step with its heart at 2 Hz. They may be seizures; the bursts must not be.
    for seizure in found["event seizure"]:
        assert all("C4" in lead or "Cz" in lead for lead in seizure.data["leads"])


@pytest.mark.parametrize("per_minute", [45, 60, 80, 200])
@pytest.mark.parametrize("background", ["flat", "suppressed", "continuous"])
def test_a_heartbeat_is_no_seizure_at_any_rate(background, per_minute):
    leads, hz = Leads(per_minute, 400), per_minute / 60
    since_s = leads.phase(hz, 0.04) % 1 / hz - 0.1
    beat = np.exp(-((since_s / 0.014) ** 2)) + 0.25 * np.exp(-(((since_s - 0.22) / 0.05) ** 2))
    found = watch_lead(leads.background(background) + leads.after(100, 120 * beat))
    assert not raised(found, "seizure") and not improved(found, 100)


def test_a_weak_ventilator_over_active_eeg_is_no_seizure_and_hides_none():
    leads = Leads(0, 400)
    x = leads.background("continuous") + leads.after(60, 5 * np.sin(2 * np.pi * 10 * leads.times))
    found = watch_lead(x + leads.discharge("sawtooth", 250, 2, 1.3, 300, 380))
    assert 300 < raised(found, "seizure")[0] < 340


def test_a_pattern_that_was_usual_for_minutes_does_not_hide_a_larger_one():
    leads = Leads(1, 500)
    pulse = 15 * np.sin(2 * np.pi * leads.phase(2.3, 0.01))
    discharge = leads.discharge("sawtooth", 200, 1.5, 1, 400, 500)
    found = watch_lead(leads.background("flat") + pulse + discharge)
    assert 400 < raised(found, "seizure")[0] < 460


def test_the_aeeg_and_the_screening_share_one_search_and_its_threshold(monkeypatch):
    built, build = [], Detector.__init__
    monkeypatch.setattr(Detector, "__init__", lambda *own: (built.append(own), build(*own))[1])
    leads = Leads(7, 240)
    x = leads.background("continuous") + leads.discharge("sawtooth", 300, 2, 1.3, 100, 240)
    for threshold, cause in {0.5: "discharge", 0.95: "nothing"}.items():
        processors = [{"type": "aeeg"}, {"type": "seizure", "threshold": threshold}]
        config = parse_config({"processors": processors})
        found = watch(config, source_info(LEAD, rate_hz=RATE_HZ), [Chunk(0, x[None])])
        assert series(found["aeeg"], "hidden_by", LEAD)[-1] == cause
        assert bool(found["event seizure"]) == (cause == "discharge")
    assert len(built) == 2


def test_the_figures_beside_a_class_that_is_held_are_those_of_that_class():
    leads = Leads(2, 1300)
    x = np.where(leads.times < 300, leads.background("suppressed"), leads.background("continuous"))
    x += np.where(leads.times % 120 < 6, leads.noise(60, 20, 100, 0), 0)  # muscle holds the class
    values = [reading.channels[LEAD].values for reading in watch_lead(x)["aeeg"]]
    held = [own for own in values if own["background"] == "burst_suppression"]
    assert held[-1] is values[-1] and held[-1]["lower"] > 5
    assert max(own["background_lower"] for own in held) < 2
    assert min(own["ibi_s"] for own in held) > 10


def test_the_screening_counts_the_time_and_the_leads_that_it_covered():
    x = np.array([Leads(seed, 360).background("continuous") for seed in range(3)])
    x[1:, 120 * RATE_HZ :] = 0
    source = source_info("C3-T3", "C4-T4", "P3-P4", rate_hz=RATE_HZ)
    found = watch(cot_config(), source, [Chunk(0, x)])
    said = {r.end_s: none_suspected(r.channels["all"].values) for r in found["seizure.overall"]}
    assert said[14] == "None suspected in <1 min, 3 of 3 leads"
    assert said[360] == "None suspected in 3 min, 1 of 3 leads"  # (6 + 2 + 2) / 3
    assert 180 <= raised(found, "screening_lost")[0] <= 186
    assert none_suspected({"leads_share": 1.0}) == "None suspected while screened"
