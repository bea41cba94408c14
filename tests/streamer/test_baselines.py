import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import eegmon as api
from processors.errors import InputError
from processors.records import Chunk, Event, Learned
from streamer.config.document import read_document
from streamer.config.load import parse_config
from streamer.config.resolved import resolved
from streamer.engine.core import Engine
from tests.commands import eegmon, refusal, write_config
from tests.senders import sine
from tests.support import is_reading, read_table, series, source_info, values
from tests.writers import write_edf

TEST = {"type": "homogeneity", "window_s": 4, "step_s": 4, "baseline_s": 24}
RQA = {"type": "rqa", "window_s": 4, "step_s": 4, "baseline_s": 8}
NOISE = np.random.default_rng(0).normal(0, 10, 16_000)


def alpha_between(*spans_s):
    times = np.arange(len(NOISE)) / 100
    return NOISE + sine(160, 100) * sum((start <= times) & (times < end) for start, end in spans_s)


def run(x, markers, size=16_000, **settings):
    engine = Engine(parse_config({"processors": [TEST | settings]}), source_info("C3"))
    chunks = [Chunk(at, x[None, at : at + size]) for at in range(0, len(x), size)]
    outputs = [o for chunk in [Chunk.of_events(*markers), *chunks] for o in engine.push(chunk)]
    readings = [output for output in outputs if is_reading(output)]
    said = [
        v or r.channels["C3"].quality
        for r, v in zip(readings, series(readings, "verdict"), strict=True)
    ]
    return said, readings, [output for output in outputs if isinstance(output, Event)]


@pytest.mark.parametrize("size", [7, 16_000])
@pytest.mark.parametrize(
    ("markers", "settings"),
    [
        ([Event("marker", 40, "Rest", {"duration_s": 40})], {}),
        ([Event("marker", 40, "rest"), Event("marker", 80, "go")], {"baseline_end_marker": "go"}),
    ],
)
def test_a_marked_stretch_is_the_baseline(markers, settings, size):
    said, *_ = run(alpha_between((40, 120)), markers, size, baseline_marker="rest", **settings)
    assert said == ["no_baseline"] * 10 + ["baseline"] * 10 + ["same"] * 10 + ["reshaped"] * 10


def test_a_stretch_that_is_too_short_gives_no_baseline_and_says_so():
    said, _, events = run(
        NOISE, [Event("marker", 8, "rest", {"duration_s": 9})], baseline_marker="rest"
    )
    assert set(said[5:]) == {"no_baseline"}
    assert "12 s of clean signal" in events[-1].text


@pytest.mark.parametrize("size", [7, 16_000])
def test_each_condition_is_judged_against_its_own_baseline(size):
    changes = [(4, "open"), (20, "closed"), (60, "open"), (102, "closed")]
    markers = [Event("marker", time_s, text) for time_s, text in changes]
    x = alpha_between((20, 60), (102, 140))
    said, readings, _ = run(x, markers, size, conditions=["open", "closed"])
    assert said == [
        *["no_condition", *["baseline"] * 10, *["same"] * 4],
        *[*["baseline"] * 2, *["same"] * 8],  # the first condition gathers the rest of its own
        *["no_condition", *["same"] * 9, *["reshaped"] * 5],
    ]
    assert series(readings, "condition")[13:18:4] == ["closed", "open"]


@pytest.fixture
def saved(tmp_path):
    write_edf(tmp_path / "rest.edf", {"C3": NOISE, "T3": NOISE[::-1]}, 100)
    config = write_config(tmp_path, signal={"highpass_hz": 1}, processors=[TEST, RQA])
    options = ["--config", config, "--out", tmp_path / "first.csv"]
    eegmon("analyze", tmp_path / "rest.edf", *options, "--save-baseline", tmp_path / "rest.json")
    return tmp_path


def test_a_saved_baseline_gives_the_same_numbers_and_needs_no_wait(saved):
    write_edf(saved / "again.edf", {"C3": NOISE, "EEG T7": NOISE[::-1]}, 100)
    options = ["--config", saved / "config.yaml", "--baseline", saved / "rest.json"]
    eegmon("analyze", saved / "again.edf", *options, "--out", saved / "second.csv")
    first, second = (
        values(read_table(saved / name, channel="C3")) for name in ("first.csv", "second.csv")
    )
    np.testing.assert_array_equal(second[~np.isnan(first)], first[~np.isnan(first)])
    assert {row["quality"] for row in read_table(saved / "second.csv")} == {"ok"}


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"signal": {"highpass_hz": 2}}, "highpass_hz 1, and this signal has 2"),
        ({"signal": {"highpass_hz": 1, "channels": ["C3"]}}, "channels C3, T3"),
        ({"signal": {"highpass_hz": 1, "resample_hz": 80}}, "rate_hz 100"),
        ({"processors": [TEST | {"window_s": 2}]}, "window_s"),
        ({"processors": [TEST | {"conditions": ["open"]}]}, "conditions"),
        ({"processors": [{"type": "bands"}]}, "no such processor"),
    ],
)
def test_a_baseline_of_another_signal_is_refused(saved, change, cause):
    config = write_config(saved, **{"signal": {"highpass_hz": 1}, "processors": [TEST]} | change)
    options = ["--config", config, "--baseline", saved / "rest.json"]
    assert cause in refusal("analyze", saved / "rest.edf", *options)


def test_damaged_newer_and_existing_files_are_refused(saved):
    analyze = ["analyze", saved / "rest.edf", "--config", saved / "config.yaml"]
    assert "exists" in refusal(*analyze, "--save-baseline", saved / "rest.json")
    text = (saved / "rest.json").read_text()
    for damaged, cause in [
        (text[:999], "damaged"),
        (text.replace('"spectra"', '"spectre"'), "damaged"),
        (json.dumps(json.loads(text) | {"version": 2}), "Upgrade"),
    ]:
        (saved / "rest.json").write_text(damaged)
        assert cause in refusal(*analyze, "--baseline", saved / "rest.json")


def test_a_live_run_saves_its_baseline(saved):
    options = ["--file", saved / "rest.edf", "--speed", 500, "--save-baseline", saved / "live.json"]
    eegmon("run", saved / "config.yaml", *options)
    live, direct = (json.loads((saved / name).read_text()) for name in ("live.json", "rest.json"))
    assert live == direct


def test_version_1_keeps_opening(tmp_path):
    """The file was made from this simulated noise by the first release. Never remake it."""
    write_edf(tmp_path / "x.edf", {"C3": alpha_between((40, 160))}, 100)
    config = write_config(tmp_path, processors=[TEST | {"range_hz": [6, 14]}, RQA])
    stored = Path(__file__).parents[1] / "stored" / "baseline-v1.json"
    eegmon(
        "analyze",
        tmp_path / "x.edf",
        "--config",
        config,
        "--baseline",
        stored,
        "--out",
        tmp_path / "t.csv",
    )
    assert (
        list(values(read_table(tmp_path / "t.csv", feature="changed", channel="C3")))
        == [0] * 10 + [1] * 30
    )
    assert values(read_table(tmp_path / "t.csv", feature="radius")) == pytest.approx(5, rel=0.05)


def test_the_baseline_phase_replaces_the_baseline_from_the_start():
    test = TEST | {"baseline_marker": "baseline", "baseline_from_start": True}
    config = parse_config({"phases": ["baseline", "induction"], "processors": [test]})
    cues = (Event("marker", 40, "Baseline"), Event("phase", 80, "induction"))
    outputs = Engine(config, source_info("C3")).push(Chunk(0, alpha_between((40, 120))[None], cues))
    assert [o.text for o in outputs if getattr(o, "kind", "") == "phase"] == list(config.phases)
    verdicts = series([output for output in outputs if is_reading(output)], "verdict")
    assert verdicts == [None] * 6 + ["same"] * 4 + [None] * 10 + ["same"] * 10 + ["reshaped"] * 10


def test_what_was_stored_without_the_check_is_computed_without_it_and_says_so():
    stored = Path(__file__).parents[1] / "stored"
    x = alpha_between((20, 60))[None]
    x[0, 3000:3010] += 900
    plain = {
        "processors": [TEST | {"range_hz": [6, 14]}],
        "baseline": {"load": stored / "baseline-v1.json"},
    }
    tables = [
        api.analyze(x, config, rate_hz=100, channels=["C3"])
        for config in (
            plain | {"signal": {"reject_uv": 500}},
            plain
            | {"signal": {"check": "adult"}, "baseline": plain["baseline"] | {"reject_uv": 500}},
        )
    ]
    assert tables[0].equals(tables[1]) and "artifact" in set(tables[1].quality)
    similarity = {"type": "similarity", "window_s": 20, "step_s": 10, "epoch_s": 1}
    config = parse_config(
        {
            "signal": {"check": "adult", "resample_hz": 128},
            "processors": [similarity, {"type": "bands"}],
            "model": stored / "model-v1.json",
        }
    )
    assert config.checked == ("bands",) and config.model
    assert "made without the signal check, so similarity" in config.notes[0]


def test_a_baseline_made_with_the_check_is_refused_without_it():
    checked = parse_config({"signal": {"check": "adult"}, "processors": [TEST]})
    outputs = Engine(checked, source_info("C3")).push(Chunk(0, alpha_between((0, 0))[None]))
    saved = {x.processor: x.baseline for x in outputs if isinstance(x, Learned)}
    Engine(replace(checked, saved_baselines=saved), source_info("C3"))
    with pytest.raises(InputError, match="made with check true"):
        Engine(
            replace(parse_config({"processors": [TEST]}), saved_baselines=saved), source_info("C3")
        )


def test_a_baseline_that_fails_leaves_the_last_complete_one_in_force():
    test = TEST | {"baseline_marker": "baseline"}
    config = parse_config({"phases": ["baseline", "induction"], "processors": [test]})
    times_s = {0: "baseline", 40: "induction", 60: "baseline", 61: "induction"}
    cues = tuple(Event("phase", time_s, name) for time_s, name in times_s.items())
    outputs = Engine(config, source_info("C3")).push(Chunk(0, alpha_between((40, 120))[None], cues))
    later = [x for x in outputs if is_reading(x) and x.start_s >= 60]
    assert series(later, "verdict") == ["reshaped"] * 15 + ["same"] * 10
    said = [output.text for output in outputs if getattr(output, "kind", "") == "baseline"]
    assert said[-1].endswith("The last complete one stays")


def test_what_was_stored_with_the_check_by_0_2_0_is_used_as_it_was_made():
    """That release made both files with its hypnosis preset, from simulated noise."""
    stored = Path(__file__).parents[1] / "stored"
    x = 20 * np.random.default_rng(0).normal(size=(2, 128 * 100))
    x[:, 41 * 128 : 44 * 128] *= 1.6
    preset = read_document("hypnosis") | {"sinks": None}
    older = preset | {"model": stored / "model-v1-checked.json"}
    older["baseline"] = {"load": stored / "baseline-v1-checked.json"}
    then, now = (api.analyze(x, c, rate_hz=128, channels=["C3", "C4"]) for c in (older, preset))
    f3 = "processor == 'similarity' and feature == 'f3'"
    assert then.query(f3).value.item() == pytest.approx(0.782129, abs=1e-6)  # as 0.2.0 gave
    assert now.query(f3).value.item() < 0.75
    verdicts = then.query("processor == 'homogeneity.overall' and feature == 'verdict'").label
    assert verdicts.iloc[0] == "same"
    config = parse_config(older)
    assert "fitted with outlying epochs" in config.notes[0]
    assert parse_config(resolved(config)).processors == config.processors
