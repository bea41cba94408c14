import tracemalloc

import edfio
import mne
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from processors.errors import InputError
from sinks.system import limits
from streamer.files import ReadOptions, open_recording
from tests.writers import write_edf


def noise(samples, seed=0):
    return np.random.default_rng(seed).normal(0, 40, samples).round(1)


def samples_of(recording, size=4096):
    return np.hstack([chunk.samples for chunk in recording.chunks(size)])


def indices_of(recording):
    return np.hstack([np.arange(chunk.start, chunk.end) for chunk in recording.chunks()])


def markers_of(recording, size=4096):
    events = [event for chunk in recording.chunks(size) for event in chunk.events]
    return [(event.time_s, event.text, event.data["duration_s"]) for event in events]


def stamps(*seconds):
    return [b"+%g\x14\x14\0" % second for second in seconds]


SIGNALS = {"C3": noise(1000), "C4": noise(1000, 1)}
BOTH = np.array(list(SIGNALS.values()))


@pytest.fixture
def write(tmp_path):
    """Writes ten seconds of two channels at 100 Hz."""
    return lambda **how: write_edf(tmp_path / "a.edf", SIGNALS, 100, **how)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("name", "eeg"),
    [
        ("adult/S003R01.edf", 64),
        ("adult/Subject00_2.edf", 19),
        ("neonatal/eeg_burst_eg.edf", 19),
        ("formats/edf/MB0400FU.EDF", 21),
        ("formats/edf/edfReader_bdfPlusC.bdf", 9),
        ("formats/edf/edfReader_edfPlusD.edf", 9),
        ("formats/edf/edfio_short_psg.edf", 2),
        ("formats/edf/mne_duplicate_channel_labels.edf", 3),
        ("formats/edf/mne_test.bdf", 66),
        ("formats/edf/mne_test_bdf_stim_channel.bdf", 3),
        ("formats/edf/mne_test_uneven_samp.edf", 1),
        ("formats/edf/test_utf8_annotations.edf", 9),
    ],
)
def test_public_files_equal_edfio(recordings, name, eeg):
    recording = open_recording(recordings / name)
    theirs = (edfio.read_bdf if name.endswith("bdf") else edfio.read_edf)(recordings / name)
    expected = [s.data for s in theirs.signals if s.sampling_frequency == recording.info.rate_hz]
    assert_allclose(samples_of(recording), expected, rtol=1e-12, atol=1e-9)
    assert len(recording.info.eeg) == eeg


def test_public_status_channel_and_microvolts_equal_mne(recordings):
    path = recordings / "formats/edf/mne_test_bdf_stim_channel.bdf"
    recording, raw = open_recording(path), mne.io.read_raw_bdf(path, verbose="error")
    events = mne.find_events(raw, consecutive=True, shortest_event=1, verbose="error")
    assert len(events) > 3
    assert markers_of(recording) == [(index / 500, str(code), 0) for index, _, code in events]
    assert_allclose(samples_of(recording)[:3], raw.get_data("eeg", units="uV"), atol=1e-6)


def test_public_gaps_annotations_and_refusals(recordings):
    folder = recordings / "formats/edf"
    starts = indices_of(open_recording(folder / "edfReader_edfPlusD.edf"))[::200] / 200
    assert starts.tolist() == [0, 2, 4, 5, 6, 7, 8, 9, 12, 15, 19]
    utf8 = folder / "test_utf8_annotations.edf"
    expected = [(a.onset, a.text, a.duration or 0) for a in edfio.read_edf(utf8).annotations]
    assert markers_of(open_recording(utf8)) == expected
    with pytest.raises(InputError, match="line endings"):
        open_recording(folder / "DAMAGED_crlf_S001R01.edf")
    with pytest.raises(InputError, match="only annotations and no EEG"):
        open_recording(folder / "SC4001EC-Hypnogram.edf")


def test_a_file_written_by_edfio(tmp_path):
    signal = edfio.EdfSignal(noise(640), 128, label="EEG C3-Ref", physical_dimension="mV")
    patient = edfio.Patient(name="Secret")
    edf = edfio.Edf([signal], patient=patient, annotations=[edfio.EdfAnnotation(1.5, 2, "\u00e4")])
    edf.write(tmp_path / "misnamed.csv")
    recording = open_recording(tmp_path / "misnamed.csv")
    assert_allclose(samples_of(recording), [signal.data], atol=1e-10)
    assert markers_of(recording) == [(1.5, "\u00e4", 2)]
    assert (recording.info.name, recording.info.eeg[0].to_uv) == ("misnamed.csv", 1000)
    assert "Secret" not in repr(recording.info)


@pytest.mark.parametrize("bdf", [False, True])
def test_gaps_keep_later_times_right(write, bdf):
    starts = np.r_[0:5, 25:30] + 0.25
    recording = open_recording(write(bdf=bdf, starts_s=starts, annotations=[(26.75, "late")]))
    assert_array_equal(indices_of(recording), np.r_[0:500, 2500:3000])
    assert_allclose(samples_of(recording), BOTH, atol=1e-9)
    assert (recording.duration_s, markers_of(recording)) == (30, [(26.5, "late", 0)])


def test_rounded_stamps_make_no_gaps(tmp_path):
    starts = (np.arange(32) / 16).round(3)
    path = write_edf(
        tmp_path / "a.edf", {"C3": noise(4096)}, 2048, record_s=1 / 16, starts_s=starts
    )
    assert_array_equal(indices_of(open_recording(path)), np.arange(4096))


@pytest.mark.parametrize(
    ("texts", "variant", "indices", "note"),
    [
        (stamps(*range(50, 55), *range(5)), "EDF+D", np.r_[0:500, 501:1001], "backwards"),
        (stamps(*range(5), *range(8, 13)), "EDF+C", np.r_[0:500, 800:1300], "show gaps"),
        (stamps(*[0] * 10), "EDF+C", np.r_[0:1000], "out of step"),
        ([b""] * 10, "EDF+C", np.r_[0:1000], ""),
        ([*stamps(0), b"\x07z", *stamps(*range(2, 10))], "EDF+C", np.r_[0:100, 200:1000], "1 of"),
        ([*stamps(*range(8)), b"", b""], "EDF+D", np.r_[0:800], "2 of 10 records"),
    ],
)
def test_faulty_time_stamps(write, texts, variant, indices, note):
    recording = open_recording(write(annotation_bytes=texts, header={"variant": variant}))
    assert_array_equal(indices_of(recording), indices)
    assert len(recording.info.notes) == bool(note)
    assert note in "".join(recording.info.notes)


@pytest.mark.parametrize("lost", [1, 2, 3, 15, 100])
def test_samples_after_lost_bytes_are_not_played(write, lost):
    path = write(annotations=[(0, "start")])
    data = path.read_bytes()
    path.write_bytes(data[:2500] + data[2500 + lost :])
    recording = open_recording(path)
    assert_allclose(samples_of(recording), BOTH[:, :300], atol=1e-9)
    assert "damaged" in "".join(recording.info.notes)


def test_annotations_as_writers_leave_them(write):
    texts = stamps(*range(10))
    texts[1] = b"+1\x14\x14+1.5\x14no zero byte\x14\0"
    texts[2] += b"+2\x150.5\x14one\x14+2\x14\0rubbish\0+3,5\x14ger\xe4usch\x14\0"
    texts[9] += b"+0.5\x14stored late\x14\0+60\x14past the end\x14\0"
    recording = open_recording(write(annotation_bytes=texts))
    assert markers_of(recording, 7) == [
        (0.5, "stored late", 0),
        (1.5, "no zero byte", 0),
        (2, "one", 0.5),
        (2, "+2", 0.5),
        (3.5, "ger\u00e4usch", 0),
        (60, "past the end", 0),
    ]
    assert next(recording.chunks(100)).events[0].text == "stored late"
    assert recording.info.notes == ("Some annotations are damaged and are left out.",)


def test_status_changes_become_markers_up_to_the_limit(tmp_path, monkeypatch):
    status = np.zeros(400)
    status[50:60], status[99:150], status[150:160] = 7, 300, 2
    status[120:] += 1 << 20
    path = write_edf(tmp_path / "a.bdf", {"C3": noise(400), "Status": status / 10}, 100, bdf=True)
    assert markers_of(open_recording(path), 1) == [(0.5, "7", 0), (0.99, "300", 0), (1.5, "2", 0)]
    monkeypatch.setattr(limits, "MAX_MARKERS", 2)
    recording = open_recording(path)
    assert len(markers_of(recording)) == 2
    assert "limit of 2" in recording.info.notes[0]


@pytest.mark.parametrize("size", [1, 7, 256, 5000])
def test_mixed_rates(tmp_path, size):
    signals = {"C3": noise(768), "T3": noise(192), "C4": noise(768, 1), "O1-O2": noise(192, 1)}
    path = write_edf(tmp_path / "a.edf", signals | {"EMG": noise(192)}, [256, 64, 256, 64, 64])
    fast = open_recording(path)
    assert_allclose(samples_of(fast, size), [signals["C3"], signals["C4"]], atol=1e-9)
    assert [channel.name for channel in fast.info.unread] == ["T3", "O1-O2", "EMG"]
    assert "64 Hz" in fast.info.unread[0].left_out
    slow = open_recording(path, ReadOptions(channels=("t7", "O1-O2")))
    assert_allclose(samples_of(slow, size)[:2], [signals["T3"], signals["O1-O2"]], atol=1e-9)
    with pytest.raises(InputError, match="C3 at 256 Hz, T3 at 64 Hz"):
        open_recording(path, ReadOptions(channels=("C3-T3",)))


@pytest.mark.parametrize(("declared", "note"), [(-1, "no record"), (10, "cut"), (4, "longer")])
def test_nine_and_a_half_records(write, declared, note):
    path = write(header={"records": declared})
    path.write_bytes(path.read_bytes()[:-200])
    recording = open_recording(path)
    assert_allclose(samples_of(recording), BOTH[:, :900], atol=1e-9)
    assert note in recording.info.notes[0]


@pytest.mark.parametrize(
    ("header", "sign"),
    [
        ({"record_s": "1,000", "physical_max": ["3200,0", "+3.2E003"]}, 1),
        ({"version": b"0\0\0\0\0\0\0\0", "signals": b"2\0\0\0", "label": [b"C3\0x", b" C4"]}, 1),
        ({"samples": ["100.0", "   100"], "header_bytes": 256, "date": "??"}, 1),
        ({"unit": [b"\xb5V", b"\xc2\xb5V"], "patient": b"\xfc\n"}, 1),
        ({"physical_min": [3200, 3200], "physical_max": [-3200, -3200]}, -1),
    ],
)
def test_header_quirks(write, header, sign):
    recording = open_recording(write(header=header))
    assert_allclose(samples_of(recording), sign * BOTH, atol=1e-9)
    assert [(c.name, c.unit_assumed) for c in recording.info.eeg] == [("C3", False), ("C4", False)]
    assert recording.info.rate_hz == 100


def test_a_padded_header(write):
    path = write(header={"header_bytes": 1024})
    data = path.read_bytes()
    path.write_bytes(data[:768] + b" " * 256 + data[768:])
    assert_allclose(samples_of(open_recording(path)), BOTH, atol=1e-9)


def test_a_channel_without_a_range_is_not_guessed(write):
    info = open_recording(write(header={"digital_max": [-32000, 32000]})).info
    assert [channel.name for channel in info.channels] == ["C4"]
    assert "no usable range" in info.unread[0].left_out


@pytest.mark.parametrize(
    ("header", "cause"),
    [
        ({"signals": 9999}, "signals is 9,999, above the limit"),
        ({"signals": "many"}, "header is damaged"),
        ({"signals": 200}, "inside its header"),
        ({"samples": [99_999_999] * 2}, "size of a record"),
        ({"record_s": "1e-9"}, "sampling rate"),
        ({"record_s": "1e99"}, "duration in seconds"),
        ({"record_s": 0}, "duration of a record"),
        ({"variant": "EDF+D"}, "no time stamps"),
        ({"label": ["ECG", "Resp"]}, "no usable EEG"),
        ({"label": ["EDF Annotations"] * 2}, "only annotations"),
        ({"version": "GDF 2.20"}, "does not start as EDF"),
    ],
)
def test_refusals_name_the_file_and_the_cause(write, header, cause):
    with pytest.raises(InputError, match=rf"a\.edf: .*{cause}"):
        open_recording(write(header=header))


def test_what_is_no_recording(tmp_path):
    files = {"empty": b"", "format": b"\x01\x02", "archive": b"PK\x03\x04", "web page": b"<HTML>"}
    for cause, content in files.items():
        (tmp_path / "x.abc").write_bytes(content)
        with pytest.raises(InputError, match=rf"x\.abc: .*{cause}"):
            open_recording(tmp_path / "x.abc")
    with pytest.raises(InputError, match="is a folder"):
        open_recording(tmp_path)
    with pytest.raises(InputError, match=r"gone\.edf: there is no such file"):
        open_recording(tmp_path / "gone.edf")


def test_rewritten_line_ends_are_told_from_a_lead_resting_on_those_bytes(tmp_path):
    path = write_edf(tmp_path / "a.edf", {"C3": noise(25600)})
    path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    with pytest.raises(InputError, match="line endings"):
        open_recording(path)
    write_edf(path, {"C3": np.full(512, 0x0A0D / 10)})
    assert_allclose(samples_of(open_recording(path)), 257.3)


def test_a_file_that_shrinks_after_opening(write):
    path = write()
    recording = open_recording(path)
    path.write_bytes(path.read_bytes()[:2000])
    with pytest.raises(InputError, match="during reading"):
        samples_of(recording)


@pytest.mark.parametrize("record_s", [1, 4000])
def test_memory_stays_below_the_size_of_the_file(tmp_path, record_s):
    signal = noise(4_000_000)
    path = write_edf(tmp_path / "a.edf", {"C3": signal, "C4": -signal}, 1000, record_s=record_s)
    tracemalloc.start()
    for chunk in open_recording(path).chunks(20_000):
        assert np.abs(chunk.samples[1] + signal[chunk.start : chunk.end]).max() < 1e-9
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert chunk.end == len(signal)
    assert peak < path.stat().st_size / 2


@settings(max_examples=300)
@given(
    bdf=st.booleans(),
    starts=st.sampled_from([None, [0, 1, 5]]),
    edits=st.lists(
        st.tuples(
            st.integers(184, 255) | st.integers(540, 940) | st.integers(0, 1400),
            st.binary(min_size=1, max_size=4)
            | st.sampled_from([b"0 ", b"-1", b"9999", b"1e99", b"1e-99", b"nan", b"\x14", b"."]),
        ),
        max_size=4,
    ),
    cut=st.none() | st.integers(0, 1400),
)
def test_a_mutated_file_is_read_soundly_or_refused(tmp_path, bdf, starts, edits, cut):
    signals = {"C3": noise(24), "Status": noise(24)}
    path = tmp_path / "a.edf"
    write_edf(path, signals, 8, bdf=bdf, starts_s=starts, annotations=[(1, "a", 2)])
    data = bytearray(path.read_bytes())
    for position, patch in edits:
        data[position : position + len(patch)] = patch
    path.write_bytes(data[:cut])
    try:
        recording = open_recording(path)
    except InputError:
        return
    indices = indices_of(recording)
    assert indices[0] == 0 and (np.diff(indices) > 0).all()
    assert recording.duration_s == (indices[-1] + 1) / recording.info.rate_hz
    assert np.isfinite(samples_of(recording)).all()


def test_a_file_cut_anywhere_gives_its_whole_records(tmp_path):
    path = write_edf(tmp_path / "a.edf", {"C3": noise(12)}, 4, starts_s=[0, 1, 5])
    data = path.read_bytes()
    record_bytes = (len(data) - 768) // 3
    for cut in range(len(data)):
        path.write_bytes(data[:cut])
        if (records := (cut - 768) // record_bytes) > 0:
            assert_allclose(samples_of(open_recording(path)), [noise(4 * records)], atol=1e-9)
        else:
            with pytest.raises(InputError, match=r"cut short|empty"):
                open_recording(path)


def test_only_a_plain_trigger_channel_gives_markers(tmp_path):
    codes = np.zeros(400)
    codes[50:60], codes[200:] = 7, 255
    for line, expected in ((codes, [(0.5, "7", 0), (2, "255", 0)]), (abs(noise(400)), [])):
        path = write_edf(tmp_path / "a.edf", {"C3": noise(400), "Trigger": line}, 100)
        assert markers_of(open_recording(path)) == expected
