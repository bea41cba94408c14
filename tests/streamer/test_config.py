from pathlib import Path

import pytest

from processors.errors import InputError
from streamer.config.document import preset_names, read_document
from streamer.config.load import load_config, parse_config
from streamer.engine.core import Engine
from tests.support import source_info


def fault(tmp_path, text):
    path = tmp_path / "config.yaml"
    path.write_text(text)
    with pytest.raises(InputError) as caught:
        load_config(str(path))
    return str(caught.value)


@pytest.mark.parametrize("preset", preset_names())
def test_presets_are_valid(preset):
    assert load_config(preset).processors


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("signal: {mains_hz: 50}", "signal.mains_hz: unknown key here. It belongs under `check`"),
        ("procesors: []", "Did you mean 'processors'"),
        ("signal: {highpas_hz: 1}", "signal.highpas_hz: unknown key. Did you mean 'highpass_hz'"),
        ("source: {lsl: {wait: 1}}", "source.lsl.wait: unknown key. Did you mean 'wait_s'"),
        ("source: {lsl: {}, simulator: {}}", "only one"),
        ("source: {file: {}}", "source.file.path: this is missing"),
        ("signal: {highpass_hz: 40, lowpass_hz: 30}", "below lowpass_hz"),
        ("signal: {unit: kg}", "not a unit of voltage"),
        ("signal: {channels: [T3, T7]}", "one channel"),
        ("processors: [{type: band}]", "Did you mean 'bands'"),
        ("processors: [{window_s: 1}]", "`type` is missing"),
        ("processors: [{type: bands}, {type: bands}]", "two are named 'bands'"),
        ("processors: [{type: bands, window_s: .nan}]", "processors[0].window_s"),
        ("processors: [{type: bands, ratios: {x: \"__import__('os')\"}}]", "processors[0]"),
        ("processors: [{type: rqa, delay: 0}]", "processors[0].delay"),
        ("processors: [{type: rqa, window_s: 0.1, dimension: 10, delay: 50}]", "window_s 0.1"),
        (
            "processors: [{type: rqa, window_s: 0.5, delay: 30, signal: {resample_hz: 100}}]",
            "at 100 Hz",
        ),
        ("sinks: [{type: mqtt, url: 'http://x'}]", "mqtt://HOST:PORT"),
        ("name: a\nname: b", "line 2: 'name' is set twice"),
        ("name:\nphases: [a]", "name: this has no value"),
        ("name: [", "not valid YAML"),
        ("", "holds no settings"),
    ],
)
def test_a_fault_is_named_with_its_place(tmp_path, text, words):
    assert words in fault(tmp_path, text)


def test_all_faults_come_at_once(tmp_path):
    message = fault(tmp_path, "signal: {notch: 50}\nsinks: [{type: tabel}]")
    assert "notch_hz" in message
    assert "'table'" in message


@pytest.mark.parametrize("sink", ["url: 'mqtt://me:hunter2@host'", "password: hunter2"])
def test_a_password_in_the_config_is_refused_and_not_repeated(tmp_path, sink):
    message = fault(tmp_path, f"sinks: [{{type: mqtt, {sink}}}]")
    assert "password_" in message
    assert "hunter2" not in message


def test_another_package_can_add_a_processor(tmp_path, monkeypatch):
    metadata = tmp_path / "addon-1.dist-info"
    metadata.mkdir()
    (metadata / "METADATA").write_text("Name: addon\nVersion: 1\n")
    (metadata / "entry_points.txt").write_text(
        "[eegmon.processors]\nmine = processors.spectral.bands:Bands\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "config.yaml").write_text("processors: [{type: mine, window_s: 5}]")
    [entry] = load_config(str(tmp_path / "config.yaml")).processors
    assert (entry.name, entry.settings.window_s) == ("mine", 5)


def test_norms_do_not_keep_a_model_from_being_read(tmp_path):
    norms = Path(__file__).parents[1] / "stored" / "norms-v1.json"
    both = {"infant": {"norms": norms}, "model": tmp_path / "absent.json"}
    with pytest.raises(InputError, match=r"cannot read .*absent\.json"):
        parse_config(read_document("nicu") | both)


@pytest.mark.parametrize(
    ("recorded", "leads"),
    [
        ("Fp1 Fp2 C3 C4 T3 T4 P3 P4 Cz", "C3-T3 C4-T4"),
        ("C3 C4 T7 T8", "C3-T3 C4-T4"),
        ("C3 C4 P3 P4", "C3-P3 C4-P4"),
        ("C3-P3 C4-P4 P3-P4", "C3-P3 C4-P4"),
        ("P3-C3 P4-C4", "C3-P3 C4-P4"),
        ("C3-Cz C4-Cz P3-Cz P4-Cz", "C3-P3 C4-P4"),
        ("P3 P4", "P3-P4"),
        ("P3-P4", "P3-P4"),
    ],
)
def test_the_cot_finds_its_own_leads(recorded, leads):
    engine = Engine(load_config("nicu"), source_info(*recorded.split(), rate_hz=256))
    assert engine.chosen_leads == engine.channels == tuple(leads.split())
