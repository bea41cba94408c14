"""A file in any format, its replay, the API, the run and its export all give the same answer."""

from pathlib import Path
from runpy import run_path

import mne
import mne_bids
import numpy as np
import pandas
import pytest

import eegmon as api
from processors.records import Reading, SourceInfo
from streamer.files import open_recording
from tests.commands import eegmon, started
from tests.senders import monitoring, unique
from tests.support import wait_for

RATE_HZ, SECONDS = 200, 40
NAMES = ["Fp1", "C3", "C4", "Cz", "O1", "O2", "ECG"]
BANDS = {"type": "bands", "window_s": 2, "step_s": 2}
CONFIG = {"signal": {"reference": "average"}, "processors": [BANDS]}
mne.set_log_level("error")


def simulated(seed):
    """A Raw of any size, with a bad channel, a bad stretch, a gap and markers left to chance."""
    rng = np.random.default_rng(seed)
    size_uv = rng.uniform(5, 40) * rng.uniform(0.5, 2, (len(NAMES), 1))
    volts = 1e-6 * size_uv * rng.normal(size=(len(NAMES), RATE_HZ * SECONDS))
    raw = mne.io.RawArray(volts, mne.create_info(NAMES, RATE_HZ, [*["eeg"] * 6, "ecg"]))
    raw.info["bads"] = [str(rng.choice(NAMES[1:6]))]
    onsets_s = np.sort(rng.choice(RATE_HZ * 14, 4, replace=False)) / RATE_HZ
    bad_s, gap_s = (first + rng.integers(RATE_HZ * 5) / RATE_HZ for first in (15, 26))
    texts = ["left", "right", "left", "7", "BAD_move", "BAD_ACQ_SKIP"]
    return raw.set_annotations(
        mne.Annotations([*onsets_s, bad_s, gap_s], [0, 0, 1.5, 0, 3, 2], texts)
    )


def alpha(table):
    return table.query("feature == 'alpha'").set_index(["start_s", "channel"])[["value", "quality"]]


def assert_same(table, expected, same_reasons=True):
    got, wanted = alpha(table), alpha(expected)
    if not same_reasons:  # a gap that is exported becomes a bad stretch
        got, wanted = (x.dropna()[["value"]] for x in (got, wanted))
    assert wanted.value.notna().sum() > 50
    pandas.testing.assert_frame_equal(got, wanted, rtol=2e-3, check_dtype=False)


def markers(events):
    own = (x for x in events if x.kind == "marker" and not x.text.endswith("BAD_ACQ_SKIP"))
    # BrainVision puts a kind before each text, and gives it the length of a sample.
    return sorted(
        (round(x.time_s, 3), x.text.rpartition("/")[2], round(x.data.get("duration_s", 0), 1))
        for x in own
    )


def markers_of(path):
    return markers(x for chunk in open_recording(path).chunks() for x in chunk.events)


def written(raw):
    own = zip(
        raw.annotations.onset, raw.annotations.description, raw.annotations.duration, strict=True
    )
    return [(round(at, 3), text, length) for at, text, length in own if text != "BAD_ACQ_SKIP"]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("suffix", [".fif", ".edf", ".vhdr", ".set"])
def test_each_format_gives_what_the_raw_gives(tmp_path, seed, suffix):
    raw, path = simulated(seed), tmp_path / f"a_raw{suffix}"
    if suffix == ".fif":
        raw.save(path)
    else:
        raw.info["bads"] = []  # these formats have no place for them
        raw.export(path)
    assert_same(api.analyze(path, CONFIG), api.analyze(raw, CONFIG), suffix in (".fif", ".set"))
    # mne's export to BrainVision can put a marker a sample early.
    for found, wanted in zip(markers_of(path), written(raw), strict=True):
        assert found == pytest.approx(wanted, abs=0.0051 if suffix == ".vhdr" else 0)


@pytest.mark.parametrize("form", ["EDF", "BrainVision", "EEGLAB"])
def test_bids_agrees_with_mne_bids(tmp_path, form):
    for seed in (1, 2):
        raw = simulated(seed).set_channel_types({"Fp1": "eog"})
        place = mne_bids.BIDSPath(f"0{seed}", "a", "rest", root=tmp_path, datatype="eeg")
        codes = {text: n for n, text in enumerate(sorted(set(raw.annotations.description)), 1)}
        place = mne_bids.write_raw_bids(raw, place, event_id=codes, format=form, allow_preload=True)
    theirs = mne_bids.read_raw_bids(place)
    info = open_recording(place.fpath).info
    assert (
        [c.name for c in info.eeg] == theirs.copy().pick("eeg", exclude=()).ch_names == NAMES[1:6]
    )
    assert [c.name for c in info.channels if c.bad] == theirs.info["bads"] == raw.info["bads"]
    assert markers_of(place.fpath) == written(theirs)
    (tmp_path / "derivatives").mkdir()
    (tmp_path / "derivatives/sub-01_task-rest_eeg.edf").write_text("not to be read")
    table = api.analyze(tmp_path, CONFIG)
    assert list(table.columns[:4]) == ["file", "subject", "session", "task"]
    assert set(table.subject) == {"01", "02"} and set(table.session + table.task) == {"arest"}
    assert_same(table.query("subject == '02'"), api.analyze(theirs, CONFIG), same_reasons=False)


@pytest.mark.parametrize("seed", range(2))
def test_a_replay_its_run_and_the_ways_out_of_that(tmp_path, seed):
    raw, name = simulated(seed), unique()
    raw.save(path := tmp_path / "a_raw.fif")
    expected = api.analyze(raw, CONFIG)
    recorder = [{"type": "recorder", "path": tmp_path / "runs"}]
    with (
        started("replay", path, "--name", name, "--wait", "--speed", 10),
        monitoring(name, sinks=recorder, **CONFIG) as heard,
    ):
        wait_for(lambda: any(x.end_s == SECONDS for x in heard.of(Reading)))
    source = heard.of(SourceInfo)[0]
    assert [c.name for c in source.channels] == NAMES and len(source.eeg) == 6
    assert markers(heard.events("marker")) == written(raw)
    (folder,) = (tmp_path / "runs").iterdir()
    run = api.open_run(folder)
    assert_same(run.readings(), expected)
    assert_same(api.analyze(folder), expected)
    assert_same(api.analyze(folder / "eeg-0001.xdf", CONFIG), expected)
    assert_same(api.analyze(run.to_mne(), CONFIG), expected, same_reasons=False)
    exported = eegmon("export", folder, "--format", "bdf").stdout.splitlines()[0]
    assert_same(api.analyze(exported, CONFIG), expected, same_reasons=False)
    example = run_path(str(Path(__file__).parents[2] / "examples/run_to_bids.py"))
    example["write_bids"](folder, tmp_path / "bids", subject="01", task="rest")
    assert_same(api.analyze(tmp_path / "bids", CONFIG), expected, same_reasons=False)
