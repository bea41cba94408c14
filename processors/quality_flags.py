"""The quality flags that the signal check gives to samples, and how they are shown.

A flag tells what was known when its sample came, so it lags the artifact by up to `REACH_S`. The
ward loads this module, which therefore must not need numba.
"""

import re
from enum import IntEnum

from processors import check_numbers as numbers
from processors.display import Display, Feature, Label, Lane


def declares_bad(marker: str) -> bool:
    """Whether a marker's text declares a bad stretch, in the way of mne or of BrainVision."""
    return re.match(r"(comment/)?bad($|_| interval/)", marker, re.IGNORECASE) is not None


class QualityFlag(IntEnum):
    """The quality of one sample. Where two flags apply, the higher one wins."""

    GOOD = 0
    MAINS = 1
    LOW_SIGNAL = 2
    TENSE = 3
    """An adult's mild, lasting muscle activity. Such samples are reported, but still used."""
    # From here on, a sample is left out of the measures.
    LOST = 4
    """The sample lay in or just after a short hole, which is bridged so that no filter rings."""
    SETTLING = 5
    MUSCLE = 6
    MOVEMENT = 7
    BLINK = 8
    DECLARED = 9
    """The recording itself declares the sample bad."""
    NEW_REFERENCE = 10
    """An electrode has just left or joined the average reference."""
    # From here on, the electrode gives no EEG at all.
    SWAMPED = 11
    LOOSE = 12
    FLAT = 13
    RAILED = 14
    GAP = 15
    """Only for a whole second with missing samples.

    A missing sample itself is NaN, and keeps the flag of the sample before it.
    """

    @property
    def word(self) -> str:
        """The flag's label in `quality.state`, which is also the reason for an empty reading."""
        return _WORDS.get(self) or self.name.lower()

    @property
    def signal(self) -> str:
        """The flag's label in `quality.signal`, which is also the reason for a missing aEEG."""
        return _SIGNALS.get(self) or self.word

    @property
    def is_fault(self) -> bool:
        """Whether the lead gives no EEG that could be drawn on a trend."""
        return self != QualityFlag.GAP and (self >= FIRST_FAULT or self == QualityFlag.DECLARED)


FIRST_LEFT_OUT = int(QualityFlag.LOST)
FIRST_FAULT = int(QualityFlag.SWAMPED)
_WORDS = {
    QualityFlag.LOST: "gap",
    QualityFlag.DECLARED: "marked_bad",
    QualityFlag.NEW_REFERENCE: "settling",
    QualityFlag.SWAMPED: "mains",
    QualityFlag.TENSE: "muscle",
}
_SIGNALS = {
    **dict.fromkeys((QualityFlag.FLAT, QualityFlag.LOOSE, QualityFlag.DECLARED), "lead_off"),
    **dict.fromkeys(
        (QualityFlag.BLINK, QualityFlag.NEW_REFERENCE, QualityFlag.SETTLING, QualityFlag.LOST),
        "good",
    ),
    **dict.fromkeys((QualityFlag.MUSCLE, QualityFlag.TENSE), "movement"),
}

REACH_S = {
    QualityFlag.BLINK: numbers.BLINK_REACH_S,
    **dict.fromkeys((QualityFlag.MUSCLE, QualityFlag.MOVEMENT), numbers.BURST_REACH_S),
    **dict.fromkeys(
        (QualityFlag.SWAMPED, QualityFlag.FLAT, QualityFlag.RAILED), numbers.FAULT_REACH_S
    ),
    **dict.fromkeys((QualityFlag.LOOSE, QualityFlag.NEW_REFERENCE), numbers.LOOSE_REACH_S),
}
"""For each flag, how long before the first flagged sample its artifact may have begun."""

USED = "used_share"
"""The feature that says what share of a window's samples a reading rests on."""

STATE = Feature(
    "state",
    (
        Label("good", concern=0),
        Label("settling", concern=0),
        Label("blink", "Blink or eye movement", concern=1),
        Label("muscle", concern=1),
        Label("movement", concern=1),
        Label("mains", concern=1),
        Label("marked_bad", concern=1),
        Label("low_signal", concern=1),
        Label("loose", concern=2, dead_lead=True),
        Label("flat", concern=2, dead_lead=True),
        Label("railed", concern=2, dead_lead=True),
    ),
)
ADVICE = {
    "settling": "Wait a few seconds.",
    "blink": "Blinks are left out. If they are many, rest the gaze.",
    "muscle": "Relax the jaw, the forehead and the neck.",
    "movement": "Keep still, and fix the cables.",
    "mains": "Move away from the mains, chargers and power cords, and check the ground.",
    "marked_bad": "The recording itself marks it as bad.",
    "low_signal": "Check for a bridge of gel to the reference.",
    "loose": "Part the hair, and put the electrode back on the skin.",
    "flat": "Check that it is plugged in, and is not the reference.",
    "railed": "The amplifier is at its limit. Reseat the electrode and the ground.",
}
SIGNAL = Feature(
    "signal",
    (
        Label("good", "Signal good", concern=0),
        Label("mains", "Mains interference", concern=1),
        Label("movement", concern=1),
        Label("low_signal", "Low signal: check electrodes and infant", concern=1),
        Label("railed", "Amplifier at its limit", concern=1, dead_lead=True),
        Label("lead_off", concern=1, dead_lead=True),
    ),
)
"""Signal quality in fewer classes than `STATE`, for the cot and for alarms."""
QUALITY = Display(
    "Signal at the electrodes",
    {"signal": SIGNAL, "state": STATE, USED: Feature("share that could be used")},
    (Lane("labels", "signal"),),
)
ELECTRODES = "electrodes"
"""The part of the `quality` processor that reports every electrode in use, if its leads do not."""
