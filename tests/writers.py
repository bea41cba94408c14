"""Small EDF, BDF and XDF files for tests, including ones that no careful library would write."""

import math
import struct

import numpy as np


def write_edf(
    path,
    signals,
    rate_hz=256,
    *,
    record_s=1,
    unit="uV",
    limit=None,
    bdf=False,
    starts_s=None,
    annotations=(),
    annotation_bytes=None,
    header=None,
):
    """Writes `signals`, a dict from label to samples, and returns `path`.

    `rate_hz` and `unit` hold for all signals, or are lists. The samples are scaled so that
    +-`limit` fills the integer range; without it they are rounded to steps of 0.1.
    `starts_s`, one per record, makes the file discontinuous. `annotations` are (onset, text) or
    (onset, text, duration). `annotation_bytes` gives each record's annotation signal verbatim.
    `header` replaces fields by name, with a list for those that each signal has.
    """
    width = 3 if bdf else 2
    top = 8_000_000 if bdf else 32_000
    limit = limit or top // 10
    labels = list(signals)
    counts = [round(rate * record_s) for rate in np.broadcast_to(rate_hz, len(labels))]
    units = list(np.broadcast_to(unit, len(labels)))
    records = len(signals[labels[0]]) // counts[0]
    columns = []
    for samples, count in zip(signals.values(), counts, strict=True):
        stored = np.round(np.asarray(samples)[: records * count] * (top / limit))
        words = np.clip(stored, -top, top).astype("<i4").view(np.uint8).reshape(-1, 4)
        columns.append(words[:, :width].reshape(records, -1))

    family, variant = "BDF" if bdf else "EDF", "24BIT" if bdf else ""
    if annotation_bytes is None and (annotations or starts_s is not None):
        stamps = np.arange(records) * record_s if starts_s is None else starts_s
        annotation_bytes = _annotation_bytes(stamps, annotations)
    if annotation_bytes is not None:
        count = max(map(len, annotation_bytes)) // width + 2
        padded = b"".join(text.ljust(count * width, b"\0") for text in annotation_bytes)
        columns.append(np.frombuffer(padded, np.uint8).reshape(records, -1))
        labels, counts, units = [*labels, f"{family} Annotations"], [*counts, count], [*units, ""]
        variant = family + ("+C" if starts_s is None else "+D")

    n = len(labels)
    fields = {
        "version": (8, b"\xffBIOSEMI" if bdf else "0"),
        "patient": (80, "X X X X"),
        "recording": (80, "Startdate X X X X"),
        "date": (8, "01.01.85"),
        "time": (8, "00.00.00"),
        "header_bytes": (8, 256 * (n + 1)),
        "variant": (44, variant),
        "records": (8, records),
        "record_s": (8, record_s),
        "signals": (4, n),
        "label": (16, labels),
        "transducer": (80, [""] * n),
        "unit": (8, units),
        "physical_min": (8, [-limit] * n),
        "physical_max": (8, [limit] * n),
        "digital_min": (8, [-top] * n),
        "digital_max": (8, [top] * n),
        "prefiltering": (80, [""] * n),
        "samples": (8, counts),
        "reserved": (32, [""] * n),
    }
    for name, value in (header or {}).items():
        fields[name] = (fields[name][0], value)
    head = b"".join(_field(value, size) for size, value in fields.values())
    path.write_bytes(head + np.hstack(columns).tobytes())
    return path


def _field(value, size):
    if isinstance(value, list):
        return b"".join(_field(item, size) for item in value)
    raw = value if isinstance(value, bytes) else str(value).encode("latin-1")
    assert len(raw) <= size, f"{raw!r} does not fit into {size} bytes"
    return raw.ljust(size)


def _annotation_bytes(stamps, annotations):
    texts = [f"{stamp:+.6f}\x14\x14\0" for stamp in stamps]
    for onset, text, *duration in annotations:
        record = max(0, np.searchsorted(stamps, onset, side="right") - 1)
        lasting = f"\x15{duration[0]}" if duration else ""
        texts[record] += f"{onset:+.6f}{lasting}\x14{text}\x14\0"
    return [text.encode() for text in texts]


XDF_BOUNDARY = b"\x01\x12\x05\0" + bytes.fromhex("43a546dccbf5410fb30ed5467383cbe4")


def write_xdf(path, *chunks):
    """Writes the chunks that the `xdf_` functions make, and returns `path`."""
    head = _xdf_chunk(1, b"<?xml version='1.0'?><info><version>1.0</version></info>")
    with path.open("wb") as file:
        file.writelines([b"XDF:", head, *chunks])
    return path


def xdf_header(stream, labels=("C3", "C4"), rate_hz=100, form="float32", kind="EEG", name="Amp"):
    channels = "".join(f"<channel><label>{x}</label><unit>uV</unit></channel>" for x in labels)
    xml = (
        f"<info><name>{name}</name><type>{kind}</type><channel_count>{len(labels)}</channel_count>"
        f"<nominal_srate>{rate_hz}</nominal_srate><channel_format>{form}</channel_format>"
        f"<desc><channels>{channels}</channels></desc></info>"
    )
    return _xdf_chunk(2, struct.pack("<I", stream) + xml.encode())


def xdf_samples(stream, stamps, samples):
    """`samples` is an array of samples by channels, or texts. A NaN stamp is left out."""
    parts = [struct.pack("<IBI", stream, 4, len(stamps))]
    for stamp, sample in zip(stamps, samples, strict=True):
        parts.append(b"\0" if math.isnan(stamp) else struct.pack("<Bd", 8, stamp))
        if isinstance(sample, str):
            parts.append(struct.pack("<BI", 4, len(sample.encode())) + sample.encode())
        else:
            parts.append(sample.tobytes())
    return _xdf_chunk(3, b"".join(parts))


def xdf_offset(stream, time_s, offset_s):
    return _xdf_chunk(4, struct.pack("<Idd", stream, time_s, offset_s))


def _xdf_chunk(tag, content):
    return struct.pack("<BIH", 4, len(content) + 2, tag) + content
