import pytest
from hypothesis import given
from hypothesis import strategies as st

from processors.electrodes import electrode_key
from processors.errors import InputError
from streamer.inputs.channels import describe_channels, unit_to_uv

MICRO = ["\u00b5V", "\u03bcV", "\u00c2\u00b5V", "\u00ce\u00bcV", "\x83\xcaV", "\ufffdV", "\xe6V"]
EEG = (
    "EEG Fp1-Ref|A1|A32|B7|H12|E3|E128|EEG 001|EXG Channel 0|Ch1|EEG Fpz-Cz|C3-A2|TP9|M1|EEG|"
    "Left temporal|EEG(sec)|POL T1|EEG.AF3"
)
NOT_EEG = (
    "TRG|Trig1|STI 014|Status|Marker0|Event marker|Sample Index|SampleCounter|Sample|timestamps|"
    "Accel Channel 0|AccX|GYROY|ECG ECG|EEG EKG1-REF|EEG Effort-Ref|REOG|EEG LOC-REF|LeftEye|"
    "EMG submental|Resp oro-nasal|SpO2|SaO2|Right AUX|AUX1|Impedance C3|Battery Level|Not Used|"
    "PHOTIC-REF|POL DC01|Digital Channel 0 (D11)|Analog Channel 1|Temp rectal|EEG A2-A1|-|"
    "POL $A1|EXG1|E1"
)


@pytest.mark.parametrize(
    ("factor", "spellings"),
    [
        (1, ["uV", "UV", " microvolts ", "Microvolt", "[uV]", "-6", *MICRO]),
        (1e3, ["mV", "millivolts", "-3"]),
        (1e6, ["V", "volts", "0"]),
        (1e-3, ["nV", "-9"]),
        (None, ["", "counts", "degC", "uV^2", "eV", "6"]),
    ],
)
def test_units(factor, spellings):
    assert {text: unit_to_uv(text) for text in spellings} == dict.fromkeys(spellings, factor)


def test_e1_is_eeg_in_a_net():
    channels, _ = describe_channels(["E1", "E2", "E3"], ["uV"] * 3)
    assert not any(channel.left_out for channel in channels)


@pytest.mark.parametrize("label", EEG.split("|"))
def test_eeg_is_kept(label):
    channels, notes = describe_channels(["Cz", label], ["uV", "uV"])
    assert not channels[1].left_out
    assert not notes


@pytest.mark.parametrize("label", NOT_EEG.split("|"))
def test_other_signals_are_left_out_whatever_their_type_and_unit_say(label):
    channels, _ = describe_channels(["Cz", label], ["microvolts"] * 2, ["eeg"] * 2, unit="uV")
    assert channels[1].left_out


def test_a_type_or_a_unit_can_leave_a_channel_out():
    channels, notes = describe_channels(
        list("abcde"), ["uV", "0", "%", "m/s^2", "uV"], ["EOG", "stim", "", "", "ExG"]
    )
    assert [channel.name for channel in channels if not channel.left_out] == ["e"]
    assert not notes


def test_general_inputs_are_eeg_where_there_is_nothing_else():
    channels, _ = describe_channels(["EXG1", "EXG2"], [])
    assert not any(channel.left_out for channel in channels)


@pytest.mark.parametrize("unit", ["", "counts"])
def test_an_unknown_unit_is_assumed_aloud(unit):
    (channel,), (note,) = describe_channels(["C3"], [unit])
    assert (channel.to_uv, channel.unit_assumed) == (1, True)
    assert "--unit" in note and "signal.unit" in note


def test_the_override_applies_to_eeg_only():
    channels, notes = describe_channels(["C3", "C4", "ECG"], ["", "uV", "mV"], unit="V")
    assert [channel.to_uv for channel in channels] == [1e6, 1e6, 1e3]
    assert not notes
    channels, _ = describe_channels(["a", "b"], ["", "degC"], unit="V")
    assert [bool(channel.left_out) for channel in channels] == [False, True]
    with pytest.raises(InputError, match="'furlong' is not a unit"):
        describe_channels(["C3"], [], unit="furlong")


def test_missing_and_repeated_labels():
    channels, notes = describe_channels(["F1", "", "f1.", "F1_2"], ["uV"] * 5, count=5)
    assert [channel.name for channel in channels] == ["F1", "Ch2", "F1_3", "F1_2", "Ch5"]
    assert "Ch2, Ch5" in notes[0] and "F1_3" in notes[1]


@given(
    st.lists(st.sampled_from(["T3", "t7", "T3_2", "Ch2", ""]) | st.text("T3c_-. \0\x1b\u00df")),
    st.integers(0, 9),
)
def test_every_channel_can_be_asked_for_by_name(labels, count):
    channels, _ = describe_channels(labels, labels, count=count)
    assert len({electrode_key(channel.name) for channel in channels} - {""}) == count
