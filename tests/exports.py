"""Files laid out as each maker's program writes them.

Each function writes into a folder and returns the path to open. The first EEG channel always holds
`ALPHA`, and markers fall at 2 and 5 s.
"""

import gzip
import struct
from pathlib import Path

import numpy as np
import openpyxl

from tests.writers import write_edf, write_xdf, xdf_header, xdf_offset, xdf_samples

RATE_HZ, SECONDS = 250, 8
TIMES = np.arange(RATE_HZ * SECONDS) / RATE_HZ
ALPHA = np.round(30 * np.sin(2 * np.pi * 10 * TIMES), 1)
OTHER = np.round(np.random.default_rng(0).normal(0, 9, len(TIMES)), 1)
MARKED = {2 * RATE_HZ: 7, 5 * RATE_HZ: 12}


def _table(path, top, row, separator=","):
    rows = (row(n, t, x, y) for n, (t, x, y) in enumerate(zip(TIMES, ALPHA, OTHER, strict=True)))
    path.write_text(top + "".join(separator.join(map(str, cells)) + "\n" for cells in rows))
    return path


def openbci(folder):
    """A row of zeros first, and a second channel that starts at both rails."""
    top = (
        "%OpenBCI Raw EXG Data\n%Number of channels = 2\n%Sample Rate = 250 Hz\n"
        "Sample Index, EXG Channel 0, EXG Channel 1, Marker Channel\n0.0, 0.0, 0.0, 0.0\n"
    )

    def row(n, _, x, y):
        return n % 256, x, (-1) ** (n // 300) * 187500.0 if n < 1500 else y, MARKED.get(n, 0)

    return _table(folder / "OpenBCI-RAW.txt", top, row, ", ")


def emotiv(folder):
    top = (
        "title:a, headset type:EPOCX, sampling rate:eeg_250;mot_32, version:2.1\n"
        "Timestamp,EEG.Counter,EEG.Interpolated,EEG.O1,EEG.O2,EEG.RawCq,MarkerIndex,MarkerType,"
        "MarkerValueInt,CQ.O1,CQ.O2,EQ.O1,POW.O1.Alpha\n"
    )

    def row(n, t, x, y):
        marker = (n // 500, 1, MARKED[n]) if n in MARKED else ("", "", "")
        sparse = (4, abs(y)) if n % 25 == 0 else ("", "")
        return f"{1.7e9 + t:.4f}", n % 128, 0, x, y, 400 + n % 77, *marker, 4, 3, *sparse

    return _table(folder / "emotiv.csv", top, row)


def older_emotiv(folder):
    top = (
        "title:a, sampling:250, labels:COUNTER INTERPOLATED O1 O2 RAW_CQ MARKER CQ_O1 CQ_O2, "
        "chan:8, units:emotiv\n"
    )

    def row(n, _, x, y):
        return n % 128, 0, x, y, 400 + n % 77, MARKED.get(n, 0), 4, 4

    return _table(folder / "emotiv.csv", top, row, ", ")


def mind_monitor(folder):
    """Events have rows of their own, and the other rows lack their last, empty cell."""

    def row(n, t, x, y):
        stamp = f"2024-03-01 09:00:{t:06.3f}"
        event = f"{stamp},,,,,,/Marker/{MARKED[n]}\n" if n in MARKED else ""
        return event + stamp, abs(y) / 9, abs(y) / 7, x, y, 1

    top = "TimeStamp,Alpha_TP9,Alpha_AF7,RAW_TP9,RAW_AF7,HeadBandOn,Elements\n"
    return _table(folder / "mindMonitor.csv", top, row)


def enobio(folder):
    (folder / "a.info").write_text(
        "EEG sampling rate: 250 Samples/second\nEEG units: nV\nEEG montage:\n"
        "\tChannel 1: O1\n\tChannel 2: O2\n"
    )

    def row(n, _, x, y):
        return round(x * 1000), round(y * 1000), MARKED.get(n, 0), 1_700_000_000_000 + 4 * n

    return _table(folder / "a.easy", "", row, "\t")


def dsi(folder):
    top = (
        "# Mains_Frequency_(Hz) =,50\n# Sample_Frequency_(Hz) =,250\n# Sensor_Data_Units =,uV\n"
        "Time,O1,O2,CM,X1,X2,Trigger,Time_Offset,ADC_Status,ADC_Sequence,Event,Comments\n"
    )

    def row(n, t, x, y):
        return f"{t:.4f}", x, y, -y, y / 2, y / 4, MARKED.get(n, 0), 0, 85, n % 256, 0, ""

    return _table(folder / "dsi.csv", top, row)


def openvibe(folder):
    """Both markers stand in one row, with their own times."""

    def row(n, t, x, y):
        return f"{t:.4f}", n // 32, x, y, "7:12,2.0:5.0,0:0" if n == 500 else ",,"

    top = "Time:250Hz,Epoch,O1,O2,Event Id,Event Date,Event Duration\n"
    return _table(folder / "openvibe.csv", top, row)


def workbook(folder):
    book = openpyxl.Workbook()
    book.active.append(["time", "O1 (uV)", "O2 (uV)", "marker"])
    for n, row in enumerate(zip(TIMES, ALPHA, OTHER, strict=True)):
        book.active.append([*map(float, row), MARKED.get(n)])
    book.save(folder / "a.xlsx")
    return folder / "a.xlsx"


def v_amp(folder):
    np.array([ALPHA, OTHER, 0 * OTHER]).T.astype("<f4").tofile(folder / "a.eeg")
    (folder / "a.amrk").write_text(
        "Brain Vision Data Exchange Marker File\n[Marker Infos]\n"
        + "".join(f"Mk{code}=Stimulus,{code},{n + 1},1,0\n" for n, code in MARKED.items())
    )
    (folder / "a.ahdr").write_text(
        "Brain Vision V-Amp Data Header File Version 1.0\n[Common Infos]\nDataFile=a.eeg\n"
        "MarkerFile=a.amrk\nNumberOfChannels=2\nSamplingInterval=4000\n[Binary Infos]\n"
        "BinaryFormat=IEEE_FLOAT_32\n[Channel Infos]\nCh1=O1,,1,uV\nCh2=O2,,1,uV\n"
    )
    return folder / "a.eeg"


def hospital_edf(folder):
    signals = {"O1-LinkedEars": ALPHA, "EEG O2-Avg2": OTHER, "Xtrode In": OTHER > 20}
    notes = [(n / RATE_HZ, str(code)) for n, code in MARKED.items()]
    return write_edf(folder / "a.edf", signals, RATE_HZ, annotations=notes)


def persyst(folder, sample_times="0=86398\n"):
    (np.array([ALPHA, OTHER]).T * 10).round().astype("<i2").tofile(folder / "a.dat")
    (folder / "a.lay").write_text(
        "[FileInfo]\nFile=a.dat\nFileType=Interleaved\nSamplingRate=250\nHeaderLength=0\n"
        "Calibration=0.1\nWaveformCount=2\nDataType=0\n[Patient]\nSex=\nHand=\nBirthDate=-\n"
        "TestDate=03/01/2024\nTestTime=23:59:58\n[ChannelMap]\nO1-Ref=1\nO2-Ref=2\n"
        f"[SampleTimes]\n{sample_times}[Comments]\n2.0,0,0,65543,7\n5.0,0,0,65543,12\n"
    )
    return folder / "a.dat"


def neuroscan(folder):
    """The header counts no samples."""
    data = (np.array([ALPHA, OTHER]).T * 10).round().astype("<i2").tobytes()
    head = bytearray(b"Version 3.0".ljust(900 + 2 * 75, b"\0"))
    fields = [("H", 370, 2), ("H", 376, RATE_HZ), ("i", 886, len(head) + len(data)), ("i", 894, 1)]
    for at, name in ((900, b"O1"), (975, b"O2")):
        fields += [("2s", at, name), ("f", at + 19, at / 9), ("f", at + 23, at / 7)]
        fields += [("f", at + 59, 20.48), ("f", at + 71, 1)]
    for form, at, value in fields:
        struct.pack_into("<" + form, head, at, value)
    events = b"".join(
        struct.pack("<HBBi", code, 0, 0, len(head) + 4 * (n + 1)) for n, code in MARKED.items()
    )
    (folder / "a.cnt").write_bytes(head + data + struct.pack("<Bii", 1, len(events), 0) + events)
    return folder / "a.cnt"


def muse_xdf(folder):
    """The EEG has Unix time; markers and clock offsets have LSL's. Compressed."""
    samples, noise = np.array([ALPHA, OTHER]).T.astype("<f4"), np.random.default_rng(0)
    chunks = [xdf_header(1, ["TP9", "AF7"], RATE_HZ), xdf_header(2, ["m"], 0, "string", "Markers")]
    for n in range(0, len(TIMES), 5):
        if n in MARKED:
            chunks.append(xdf_samples(2, [900 + TIMES[n]], [str(MARKED[n])]))
        if n % RATE_HZ == 0:
            chunks += [xdf_offset(own, 900 + TIMES[n], noise.normal(0, 1e-5)) for own in (1, 2)]
        chunks.append(xdf_samples(1, 1.7e9 + TIMES[n : n + 5], samples[n : n + 5]))
    plain = write_xdf(folder / "a.xdf", *chunks)
    (folder / "a.xdfz").write_bytes(gzip.compress(plain.read_bytes()))
    plain.unlink()
    return folder / "a.xdfz"


def bids(folder):
    """Fp1 is typed as an eye lead, and O2 is bad."""
    stem = folder / "sub-01_task-rest"
    kinds = {"C3": "EEG\tgood", "Fp1": "VEOG\tgood", "O2": "EEG\tbad"}
    rows = "".join(f"{name}\t{kind}\n" for name, kind in kinds.items())
    Path(f"{stem}_channels.tsv").write_text(f"name\ttype\tstatus\n{rows}")
    Path(f"{stem}_events.tsv").write_text("onset\tduration\tvalue\n2.0\tn/a\t7\n5.0\t0\t12\n")
    return write_edf(Path(f"{stem}_eeg.edf"), {"C3": ALPHA, "Fp1": OTHER, "O2": OTHER}, RATE_HZ)


def brainflow_unicorn(folder):
    def row(n, t, x, y):
        motion = (0.01, 1, 0.02, y / 9, -y / 9, y / 7)
        return x, *[y] * 7, *motion, 80, n + 1, 1, f"{1.7e9 + t:.6f}", MARKED.get(n, 0)

    return _table(folder / "unicorn.csv", "", row, "\t")


def late_muselsl(folder):
    """Until the first marker has come, the rows lack its column, and so does the header."""

    def row(n, t, x, y):
        return f"{1.7e9 + t:.3f}", x, y, y, y, y, *([MARKED.get(n, 0)] if n > 480 else [])

    return _table(folder / "muse.csv", "timestamps,TP9,AF7,AF8,TP10,Right AUX\n", row)


def nicolet(folder):
    np.round(np.array([ALPHA, OTHER]).T * 10).astype("<i2").tofile(folder / "a.data")
    (folder / "a.head").write_text(
        f"start_ts=2020-02-02 08:00:00.000\nnum_samples={len(TIMES)}\nsample_freq={RATE_HZ}\n"
        "conversion_factor=0.1\nnum_channels=2\nelec_names=[CZ,EKG]\n"
    )
    return folder / "a.head"


def nihon_kohden(folder):
    """Cz and C3, without a list of names. After 3 s, it is paused for a minute."""
    steps = np.round(np.array([ALPHA, OTHER, 0 * OTHER]).T * 10.24) + 2**15
    file = bytearray(0x17FE)
    file[:16] = file[0x81:0x91] = b"EEG-1100A V01.00"
    file[0x91:0x96] = struct.pack("<BI", 1, 0x400)
    file[0x411] = 2
    parts = {"200202080000": steps[: 3 * RATE_HZ], "200202080103": steps[3 * RATE_HZ :]}
    for number, (date, part) in enumerate(parts.items()):
        struct.pack_into("<I", file, 0x412 + 20 * number, len(file))
        tenths = len(part) * 10 // RATE_HZ
        file += struct.pack("<B19x6sHI6xB", 1, bytes.fromhex(date), RATE_HZ, tenths, 2)
        file += struct.pack("B9xB9x", 17, 4) + part.astype("<u2").tobytes()
    (folder / "a.EEG").write_bytes(file)
    return folder / "a.EEG"


EXPORTS = (
    *(openbci, emotiv, older_emotiv, mind_monitor, enobio, dsi, openvibe, workbook),
    *(v_amp, hospital_edf, persyst, neuroscan, muse_xdf),
)
