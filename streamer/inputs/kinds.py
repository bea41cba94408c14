"""Which channels are EEG, by their labels and declared types."""

import re
from collections.abc import Sequence

from processors.electrodes import EARS, clean_name, electrode_key, is_electrode, is_pair

# Each pattern must match one whole word of a label or a type, so "temporal" is no temperature.
_NOT_EEG = {
    "ECG": r".*(ecg|ekg).*|heart.*|hr|hrv|rr|ibi",
    "EOG": r".*eog.*|eyes?|loc|roc|luc|rlc|[hv]eo[lru]?|gaze|pupil|eyegaze|eyetrack.*",
    "EMG": r".*emg.*|chin|(sub)?mental|legs?|[lr]leg|tib|tibial.*|[lr]at",
    "respiration": (
        r"resp.*|rsp|effort|breath.*|thor.*|chest|abd.*|(air|c|n)?flow|(oro)?nasal|snor.*"
        r"|cannula|therm.*|[cb]?pap|(et|tc|tcp)co|etc|[ef]io"
    ),
    "oximetry or pulse": r"spo|sao|osat|sat|oxi.*|oxy.*|pleth.*|puls.*|ppg|bvp|pr|bpm",
    "a trigger or marker": (
        r"trig.*|trg|sti|stim.*|status|mark.*|mkr?|mrk|events?|annotations?|ttl|sync|digital"
        r"|din|button"
    ),
    "a counter or clock": (
        r".*counter|count|cnt|index|idx|seq|sequence|packet|package|time|.*timestamps?|clock"
    ),
    "a motion sensor": (
        r"acc[xyz]?|accel.*|gyr.*|mag[xyz]?|magnet.*|imu|quat.*|motion|pos|position|body|activity"
    ),
    "a device reading": (
        r"imp|imped.*|batt?|battery.*|rssi|quality|cq|validation|interpolated|bursts|suppr|aeeg"
        r"|eq|hsi|rawcq|headbandon"
    ),
    "a band power": r"pow|delta|theta|alpha|beta|gamma",
    "a photic stimulus": r"phot.*",
    "an auxiliary input": r"aux.*|misc|dc|analog|other|erg|bio|audio|mic|sound|light",
    "another body signal": r"temp|temperature|gsr|eda|bp|abp|nibp|pressure|meg|grad|f?nirs|hb[or]",
}
_NOT_EEG_WORDS = {kind: re.compile(words) for kind, words in _NOT_EEG.items()}
_SAMPLE_NUMBER = re.compile(r"samples?([\s_]*(no|num|number|id))?", re.IGNORECASE)
# Sockets for any signal: EEG where an amplifier has nothing else, spares beside an electrode cap.
_SPARE_INPUT = re.compile(
    r"pol\s.*|(eeg\s*)?((exg?|x|bip)\s?\d+:?|cm|cms|drl|gnd)(-\w+)?", re.IGNORECASE
)
# As sleep systems and 10-20 caps name the leads beside the eyes. In a net, E1 is the first of many.
_BESIDE_AN_EYE = re.compile(r"(eeg\s*)?(e|[lis]o)[12]([-:_ ]?([am][12]|ref|fpz))?", re.IGNORECASE)
_THIRD_OF_A_NET = re.compile(r"(eeg\s*)?e3\b.*", re.IGNORECASE)
_UNUSED_INPUT = re.compile(r"[\W_]+|(not[\s_]*used|unused|empty|none|off)[\W_\d]*", re.IGNORECASE)
_NUMBERED = re.compile(r"[a-z .]{0,12}?[ _]?\d+(-\w+|_grid)?", re.IGNORECASE)
OWN_GRID_SUFFIX = "_grid"
NO_ELECTRODE = "it is no electrode, and stands among known ones; to use it, name it"


def why_not_eeg(labels: Sequence[str], types: Sequence[str]) -> list[str]:
    """A reason for each channel; empty for EEG."""
    is_site = [is_electrode(label) or is_pair(label) for label in labels]
    has_cap = any(is_site) or any(label.endswith(OWN_GRID_SUFFIX) for label in labels)
    reasons = [_by_itself(*own, has_cap) for own in zip(labels, types, strict=True)]
    if has_cap and not any(map(_THIRD_OF_A_NET.fullmatch, labels)):
        for at in (at for at, label in enumerate(labels) if _BESIDE_AN_EYE.fullmatch(label)):
            reasons[at] = "its label says it is EOG"
    unknown = [at for at, label in enumerate(labels) if label and not (reasons[at] or is_site[at])]
    numbered = {at for at in unknown if _NUMBERED.fullmatch(labels[at])}
    for at in unknown if sum(is_site) > 1 else ():
        # A net numbers most of its sensors, and some headsets number a few.
        is_sensor = len(numbered) >= sum(is_site) or types[at].casefold() == "eeg"
        if not (at in numbered and is_sensor):
            reasons[at] = NO_ELECTRODE
    return reasons


def _by_itself(label: str, declared_type: str, has_cap: bool) -> str:
    if kind := other_kind(label):
        return f"its label says it is {kind}"
    if kind := other_kind(declared_type):
        return f"its type says it is {kind}"
    if is_pair(label) and set(electrode_key(label).split("-")) <= EARS:
        return "it runs from ear to ear, not over the scalp"
    if has_cap and _SPARE_INPUT.fullmatch(clean_name(label)):
        return "it is a spare input beside the named electrodes"
    if _UNUSED_INPUT.fullmatch(label):
        return "its label marks an unused input"
    return ""


def other_kind(text: str) -> str:
    if _SAMPLE_NUMBER.fullmatch(text):
        return "a counter or clock"
    words = re.findall("[a-z]+", text.casefold())
    words += [word.casefold() for word in re.findall("[A-Z][a-z]+", text)]  # As in LeftEye.
    for kind, pattern in _NOT_EEG_WORDS.items():
        if any(pattern.fullmatch(word) for word in words):
            return kind
    return ""
