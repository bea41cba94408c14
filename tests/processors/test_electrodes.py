import mne
import pytest

from processors.electrodes import clean_name, electrode_key, hemisphere, is_electrode, is_pair


@pytest.mark.parametrize(
    ("name", "labels"),
    [
        ("Fp1", ["EEG Fp1-Ref", "FP1", "Fp1.", "EEG FP1-LE", " fp1\0", "EEG_Fp1", "Fp1 - AVG"]),
        ("Fpz-Cz", ["EEG Fpz-Cz", "FPZ - CZ", "Fpz:Cz"]),
        ("T3", ["EEG T3-REF"]),
        ("T7", ["T7.."]),
        ("FCC3h", ["FCC3H"]),
        ("EEG 001", [" EEG 001 "]),
        ("EEG Effort-Ref", ["EEG Effort-Ref"]),
    ],
)
def test_clean_name(name, labels):
    assert {clean_name(label) for label in labels} == {name}


def test_spelling_and_side_agree_with_mne():
    known = mne.channels.get_builtin_montages()
    system = next(name for name in known if name.endswith("_1005"))
    for name, (x, _, _) in (
        mne.channels.make_standard_montage(system).get_positions()["ch_pos"].items()
    ):
        assert is_electrode(name)
        assert clean_name(name.upper()) == name
        assert hemisphere(name) == (None if name.endswith("z") else "left" if x < 0 else "right")


def test_keys_join_spellings_of_one_site_and_nothing_else():
    for old, new in [("T3", "t7"), ("T4", "T8."), ("T5", "P7"), ("T6", "p8"), ("C3-T3", "c3-t7")]:
        assert electrode_key(old) == electrode_key(new)
    distinct = ["C3", "FC3", "C3h", "C3-T3", "T3-C3", "C3_2", "P1", "P10", "Fp1", "FT3", "FT7"]
    assert len({electrode_key(name) for name in distinct}) == len(distinct)


def test_sites_pairs_and_other_names():
    names = ["EEG C3-Ref", "C3-T3", "C33", "ECG", "", "C3-T3-O1"]
    assert [name for name in names if is_electrode(name)] == ["EEG C3-Ref"]
    assert [name for name in names if is_pair(name)] == ["C3-T3"]


@pytest.mark.parametrize(
    ("side", "names"),
    [
        ("left", ["C3-T3", "C3-Cz", "C3-A2", "A1"]),
        ("right", ["c4-p4", "Cz-T4", "O2-M1", "TP10"]),
        (None, ["Fpz-Cz", "C3-C4", "A2-A1", "Cz-A1", "Ch1"]),
    ],
)
def test_hemisphere(side, names):
    assert {hemisphere(name) for name in names} == {side}
