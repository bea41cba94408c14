"""mne-lsl, with its own liblsl, as an independent client and sender."""

import ast
import subprocess
import sys

import mne
import numpy as np
import pylsl
import pytest

from processors.records import SourceInfo
from tests.commands import started
from tests.senders import monitoring, sine, unique
from tests.support import series, wait_for
from tests.writers import write_edf

CLIENT = """
import sys, time
from mne_lsl.stream import StreamLSL
stream = StreamLSL(2, name=sys.argv[1]).connect(timeout=60)
while stream.n_new_samples < 250:
    time.sleep(0.05)
volts = stream.get_data(1)[0] * [[10.0 ** c["unit_mul"]] for c in stream.info["chs"]]
print((stream.ch_names, stream.get_channel_types(), stream.info["sfreq"], volts.max(1).tolist()))
"""
# With a chunk size that divides the file, the player sends all of it twice when it loops.
PLAYER = """
import sys, time
from mne_lsl.player import PlayerLSL
player = PlayerLSL(sys.argv[1], chunk_size=13, name=sys.argv[2], annotations=True).start()
time.sleep(120)
"""


def test_mne_lsl_receives_a_replay_with_its_labels_scale_and_rate(tmp_path):
    signals = {"EEG Fp1-Ref": sine(20, 200, amplitude=0.05), "O2..": sine(20, 200, amplitude=0.02)}
    path = write_edf(tmp_path / "x.edf", signals | {"ECG": sine(20, 200)}, 200, unit="mV", limit=1)
    with started("replay", path, "--name", name := unique(), "--wait", "--loop"):
        said = subprocess.check_output([sys.executable, "-c", CLIENT, name], text=True)
    names, types, rate_hz, peaks = ast.literal_eval(said.splitlines()[-1])
    assert (names, types, rate_hz) == (["Fp1", "O2", "ECG"], ["eeg", "eeg", "ecg"], 200)
    assert peaks[:2] == pytest.approx([50e-6, 20e-6], rel=1e-3)


def test_the_player_of_mne_lsl_is_monitored_in_microvolts_with_its_annotations(tmp_path):
    info = mne.create_info(["C3", "pulse", "STI 014"], 200, ["eeg", "ecg", "stim"])
    raw = mne.io.RawArray(np.tile(sine(4, 200) * 1e-6, (3, 1)), info, verbose="error")
    raw.set_annotations(mne.Annotations([1, 3], 0, ["left", "right"]))
    raw.save(path := tmp_path / "x_raw.fif", verbose="error")
    command = [sys.executable, "-c", PLAYER, path, name := unique()]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as player, monitoring(name) as heard:
        try:
            readings = heard.readings(3)
            wait_for(lambda: len(heard.events("marker")) >= 2)
        finally:
            player.kill()
    assert [channel.name for channel in heard.of(SourceInfo)[0].eeg] == ["C3"]
    assert series(readings[:3], "alpha") == pytest.approx([200] * 3, rel=1e-4)
    first, second = heard.events("marker")[:2]
    assert {first.text, second.text} == {"left", "right"}
    assert second.time_s - first.time_s == pytest.approx(2, abs=0.01)
    assert not heard.events("gap")


def test_a_stretch_is_looped_with_even_stamps_and_its_markers(tmp_path):
    annotations = [(0.5, "before"), (2.5, "inside")]
    path = write_edf(tmp_path / "x.edf", {"C3": np.arange(500.0)}, 100, annotations=annotations)
    options = ["--start", 2, "--stop", 3, "--loop", "--wait", "--speed", 4]
    with started("replay", path, "--name", name := unique(), *options):
        cues, inlet = (
            pylsl.StreamInlet(pylsl.resolve_byprop("name", stream, timeout=60)[0])
            for stream in (f"{name}-markers", name)
        )
        cues.open_stream(10)
        samples, stamps = inlet.pull_chunk(60, 300, as_numpy=True)
        texts, cue_stamps = cues.pull_chunk(60, 3)
    np.testing.assert_allclose(samples[:, 0], np.tile(np.arange(200, 300), 3))
    np.testing.assert_allclose(stamps - stamps[0], np.arange(300) / 100, atol=1e-6)
    assert texts == [["inside"]] * 3
    np.testing.assert_allclose(cue_stamps - stamps[0], [0.5, 1.5, 2.5], atol=1e-6)
