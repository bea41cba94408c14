"""What formats declare beside their samples: types, units, pauses, triggers and side files."""

import mne
import numpy as np
import pytest

from processors.errors import InputError
from streamer.files import ReadOptions, open_recording
from streamer.inputs.channels import describe_channels
from streamer.lsl.settings import read_as_liblsl
from tests import exports
from tests.exports import ALPHA, OTHER, RATE_HZ, TIMES
from tests.writers import write_xdf, xdf_header, xdf_samples

MARKERS = [(2, "7"), (5, "12")]


def read(path, **options):
    recording = open_recording(path, ReadOptions(**options))
    chunks = list(recording.chunks())
    to_uv = [[channel.to_uv] for channel in recording.info.channels]
    markers = [(round(x.time_s, 3), x.text) for chunk in chunks for x in chunk.events]
    return recording, np.hstack([chunk.samples for chunk in chunks]) * to_uv, markers


@pytest.mark.parametrize(
    ("write", "eeg", "markers", "duration_s"),
    [
        (exports.bids, "C3 O2", MARKERS, 8),
        (exports.brainflow_unicorn, "Fz C3 Cz C4 Pz PO7 Oz PO8", MARKERS, 8),
        (exports.late_muselsl, "TP9 AF7 AF8 TP10", MARKERS, 8),
        (exports.nicolet, "Cz", [], 8),
        (exports.nihon_kohden, "Cz C3", [], 68),
    ],
)
def test_a_makers_file(tmp_path, write, eeg, markers, duration_s):
    recording, microvolts, found = read(write(tmp_path))
    assert [channel.name for channel in recording.info.eeg] == eeg.split()
    np.testing.assert_allclose(microvolts[0], ALPHA, atol=0.06)
    assert (found, recording.duration_s) == (markers, duration_s)


@pytest.mark.parametrize(
    ("board", "eeg"),
    [
        *(("MUSE_2016", "TP9"), ("MUSE_2", "TP9"), ("MUSE_S_ATHENA", "TP9"), ("BRAINBIT", "T3")),
        *(("CYTON", "EXG Channel 0"), ("GANGLION", "EXG Channel 0"), ("UNICORN", "Fz")),
        *(("CROWN", None), ("NOTION_2", None), ("PIEEG", None), ("EXPLORE_4_CHAN", None)),
    ],
)
def test_brainflows_layouts_are_read_or_refused(tmp_path, board, eeg):
    from brainflow.board_shim import BoardIds, BoardShim

    facts = BoardShim.get_board_descr(BoardIds[f"{board}_BOARD"])
    rows = np.zeros((facts["num_rows"], len(ALPHA)))
    rows[facts["eeg_channels"]] = OTHER
    rows[facts["package_num_channel"]] = np.arange(len(ALPHA)) // (12 if "MUSE" in board else 1)
    rows[facts["timestamp_channel"]] = 1.7e9 + np.arange(len(ALPHA)) / facts["sampling_rate"]
    np.savetxt(path := tmp_path / "a.csv", rows.T, "%.6f", "\t")
    if eeg is None:
        with pytest.raises(InputError, match=r"BrainFlow.*no board"):
            open_recording(path)
    else:
        info = open_recording(path).info
        assert (info.eeg[0].name, len(info.eeg)) == (eeg, len(facts["eeg_channels"]))
        assert (info.rate_hz, read(path)[0].duration_s) == (
            facts["sampling_rate"],
            len(ALPHA) / info.rate_hz,
        )


@pytest.mark.parametrize(
    ("labels", "eeg"),
    [
        ("C3M2,FpzCz,O2_M1,ETC2,SpO2,Pz", "C3-M2,Fpz-Cz,O2-M1,Pz"),
        ("E1,E2,C3,C4", "C3,C4"),
        ("E1-M2,E2-M2,LO1,C3-M2,C4-M1", "C3-M2,C4-M1"),
        ("E1,E2,E3,E4,Cz", "E1,E2,E3,E4,Cz"),
        ("EEG C3-Pz,EEG CM-Pz,EEG X1-Pz,EEG X2:-Pz", "C3-Pz"),
    ],
)
def test_which_labels_are_eeg(labels, eeg):
    channels, _ = describe_channels(labels.split(","), [])
    assert ",".join(channel.name for channel in channels if not channel.left_out) == eeg


@pytest.mark.parametrize("volts", [1e-6, 1])
def test_a_spare_input_that_is_named_has_its_true_size(tmp_path, volts):
    info = mne.create_info(["C3", "Cz"], RATE_HZ, ["eeg", "misc"])
    mne.io.RawArray([OTHER * 1e-6, ALPHA * volts], info).save(path := tmp_path / "a_raw.fif")
    recording, microvolts, _ = read(path, channels=("Cz",))
    np.testing.assert_allclose(microvolts[1], ALPHA, atol=1e-4)
    assert "Cz has no unit" in recording.info.notes[0]


def test_a_trigger_that_comes_in_two_ways_is_one_marker(tmp_path):
    codes = np.zeros(len(TIMES))
    codes[500:505], codes[1250:1255] = 7, 12
    info = mne.create_info(["C3", "DIN1"], RATE_HZ, ["eeg", "stim"])
    raw = mne.io.RawArray([ALPHA * 1e-6, codes], info).set_annotations(mne.Annotations(2, 0, "7"))
    raw.save(tmp_path / "a_raw.fif")
    samples = np.array([ALPHA, codes + 2**20], "<f4").T
    write_xdf(
        tmp_path / "a.xdf",
        xdf_header(1, ["C3", "Trig1"], RATE_HZ),
        xdf_header(2, ["m"], 0, "string", "Markers"),
        xdf_samples(1, 100 + TIMES, samples),
        xdf_samples(2, [102, 102.02, 106], ["7", "0", "0"]),
    )
    assert read(tmp_path / "a_raw.fif")[2] == MARKERS
    assert read(tmp_path / "a.xdf")[2] == [*MARKERS, (6, "0")]


@pytest.mark.parametrize(
    ("kind", "content", "cause"),
    [
        ("channels", "name\ttype\tstatus\nC3\tEEG\tbda\n", "line 2 has the status 'bda'"),
        ("channels", "name\ttype\nC3\tEGG\n", "line 2 has the type 'EGG'"),
        ("events", "onset\tduration\nsoon\t0\n", "line 2"),
        ("events", "time\tduration\n1\t0\n", "no column named onset"),
    ],
)
def test_a_faulty_side_file_is_named(tmp_path, kind, content, cause):
    path = exports.bids(tmp_path)
    (tmp_path / f"sub-01_task-rest_{kind}.tsv").write_text(content)
    with pytest.raises(InputError, match=f"{kind}.tsv.*{cause}"):
        open_recording(path)


def test_events_as_a_spreadsheet_leaves_them(tmp_path):
    path = exports.bids(tmp_path)
    events = "onset\tduration\tTrial Type\tnote\n2\t0\tgo,\tlate\n5\t0\tstop\t\n7\t0\tgo\t\n"
    (tmp_path / "sub-01_task-rest_events.tsv").write_text(events)
    assert read(path)[2] == [(2, "go,"), (5, "stop"), (7, "go")]


def test_a_side_file_is_inherited(tmp_path):
    (folder := tmp_path / "sub-01/eeg").mkdir(parents=True)
    path = exports.bids(folder)
    (tmp_path / "dataset_description.json").write_text("{}")
    (folder / "sub-01_task-rest_events.tsv").rename(tmp_path / "task-rest_events.tsv")
    (tmp_path / "task-other_events.tsv").write_text("onset\n1\n")
    assert read(path)[2] == MARKERS


@pytest.mark.parametrize(
    "text",
    ["# ward\n", "\ufeff[lab]\n", "[a]\nb = 1\nb = 2\n", "[multicast]\nInterfaces = {eth0}\n"],
)
def test_settings_that_liblsl_would_drop_are_refused(tmp_path, text):
    (path := tmp_path / "own.cfg").write_text(text, "utf-8")
    with pytest.raises(InputError, match="search the whole site"):
        read_as_liblsl(path)
