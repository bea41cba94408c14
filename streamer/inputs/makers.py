"""What each maker's streams and files leave unsaid, as data.

Patterns ignore letter case. Those for a label must match all of it.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple


class Board(NamedTuple):
    name: str
    channels: int
    rate_hz: float
    columns: str = ""
    """The labels of the leading columns, with commas between, if its electrodes are fixed."""


@dataclass(frozen=True)
class Maker:
    name: str
    signature: str = "(?!)"
    """Found in a table's file name, the lines above its samples, or its labels."""
    unit: str = ""
    """Of a table that states none."""
    rate: str = ""
    """Finds the rate in the lines above the samples."""
    labels: str = ""
    """Finds the labels there, with spaces between them."""
    eeg: str = "(?!)"
    """The labels of columns that are EEG, whatever their first values look like."""
    markers: str = "(?!)"
    """The labels of columns of markers, beyond the usual ones."""
    not_read: str = "(?!)"
    """The labels of columns that only look like markers or times."""
    marker_time: str = "(?!)"
    marker_duration: str = "(?!)"
    marker_joint: str = ""
    """Stands between markers that share a row."""
    opens_with_zeros: bool = False
    boards: Mapping[int, Board] = field(default_factory=dict)
    """For a table without labels, by its number of columns."""
    unlabelled: str = "EXG Channel {n}"
    """What the EEG columns of such a table are called."""
    first_columns: tuple[str, ...] = ()
    last_columns: tuple[str, ...] = ()
    """These two stand before the EEG, and at the end, of a table without labels."""
    description: str = ""
    """The suffix of a file beside the table, which stands for the lines above its samples."""
    numbered_label: str = ""
    """Finds each label in that."""
    gain_field: str = ""
    """In a stream's channel: what its numbers must be multiplied by."""
    count_gain_field: str = ""
    """Like `gain_field`, but only for a stream of integers. Floats carry it, yet are scaled."""
    port_stream: str = ""
    """The names of marker streams that send 0 when the trigger port falls back."""
    late_marker_columns: str = ""
    """What marker columns are called that the header lacks if the first marker came late."""
    marker_counter: str = ""
    """What stands before the text of a stream's marker."""
    headers: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """For each suffix of a header, those of the files that belong to it."""
    uncounted_channels: Mapping[str, int] = field(default_factory=dict)
    """By a header's suffix: how many more channels the data hold than it counts."""
    pause_section: str = ""
    """The section of a header that gives a sample's number and its time in seconds."""


_MUSE = "Sample Index,TP9,AF7,AF8,TP10"
_UNICORN = (
    "Fz,C3,Cz,C4,Pz,PO7,Oz,PO8,Accel X,Accel Y,Accel Z,Gyro X,Gyro Y,Gyro Z,Battery,Counter,"
    "Validation"
)
OPENBCI = Maker(
    "OpenBCI",
    signature=r"openbci|obci|exg channel 0",
    unit="uV",
    eeg=r"exg channel \d+",
    opens_with_zeros=True,
    first_columns=("Sample Index",),
)
BRAINFLOW = Maker(
    "BrainFlow",
    unit="uV",
    eeg=OPENBCI.eeg,
    boards={
        7: Board("Muse 2016", 4, 256.0, _MUSE),
        8: Board("Muse 2 or S", 4, 256.0, _MUSE),
        11: Board("Muse S Athena", 4, 256.0, _MUSE),
        12: Board("BrainBit", 4, 250.0, "Sample Index,T3,T4,O1,O2"),
        19: Board("Unicorn", 8, 250.0, _UNICORN),
        15: Board("OpenBCI Ganglion", 4, 200.0),
        24: Board("OpenBCI Cyton", 8, 250.0),
        32: Board("OpenBCI Cyton with Daisy", 16, 125.0),
    },
    first_columns=("Sample Index",),
    last_columns=("Timestamp", "Marker"),
)
ENOBIO = Maker(
    "Enobio",
    signature=r"\A.*\.easy$",
    unit="nV",
    rate=r"eeg sampling rate:\s*(\d+)",
    eeg=r"ch\d+",
    unlabelled="Ch{from_one}",
    boards={n + more: Board("Enobio", n, 500.0) for n in (8, 20, 32) for more in (2, 3, 5, 6)},
    last_columns=("Marker", "Timestamp (ms)"),
    description=".info",
    numbered_label=r"^\s*channel \d+:[ \t]*(\S+)",
    headers={".easy": (".info",)},
)
MAKERS = (
    Maker("Mind Monitor", signature=r"raw_tp9", unit="uV", markers="elements"),
    Maker(
        "muselsl",
        signature=r"^timestamps,tp9,af7,af8,tp10",
        unit="uV",
        late_marker_columns="Marker{n}",
    ),
    Maker(
        "Emotiv",
        signature=r"units:\s*emotiv|headset type:|eeg\.counter",
        unit="uV",
        rate=r"sampling(?: rate)?:\s*(?:eeg_)?(\d+)",
        labels=r"\blabels:(.+?)(?:\s+\w+:|$)",
        not_read=r"marker_?(index|type|time)|current_?time|time_stamp_m?s",
    ),
    Maker(
        "OpenViBE",
        signature=r"event id,event date",
        marker_time="event date",
        marker_duration="event duration",
        marker_joint=":",
    ),
    OPENBCI,
    BRAINFLOW,
    ENOBIO,
    Maker(
        "Brain Products",
        gain_field="scaling_factor",
        marker_counter=r"^mk\d+=",
        headers={".vhdr": (".eeg", ".dat", ".seg", ".vmrk"), ".ahdr": (".eeg", ".amrk")},
        uncounted_channels={".ahdr": 1},
    ),
    Maker(
        "Brain Products, newer connectors",
        count_gain_field="scalingfactor",
        port_stream=r"(actichamp|brainamp|liveamp|v-?amp).*",
    ),
    Maker("Nicolet", headers={".data": (".head",)}),
    Maker("EGI", gain_field="conversion"),
    Maker("Persyst", headers={".lay": (".dat",)}, pause_section="SampleTimes"),
    Maker("EEGLAB", headers={".set": (".fdt",)}),
    Maker("Curry", headers={".dap": (".dat", ".rs3")}),
)
UNKNOWN = Maker("")


def matches(pattern: str, label: str) -> bool:
    return re.fullmatch(pattern, label, re.IGNORECASE) is not None


def found(pattern: str, text: str) -> list[str]:
    """Nothing, for a maker that has no such pattern."""
    return re.findall(pattern, text, re.IGNORECASE | re.MULTILINE) if pattern else []


def maker_of(text: str) -> Maker:
    return next((maker for maker in MAKERS if found(maker.signature, text)), UNKNOWN)
