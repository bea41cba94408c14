import numpy as np
import pytest

from benchmarks.infants import RATE_HZ, Leads
from eegmon.studies.seizures import reference, scoring
from tests.commands import eegmon, refusal
from tests.support import read_table
from tests.writers import write_edf


def test_a_worked_example():
    # The first is found late, the second only by a detection within 60 s of its end, and the
    # third is missed. The last two detections lie under 90 s apart, so they are one false one.
    marked = [(100, 160), (1000, 1030), (2000, 2020)]
    suspected = [(120, 180), (1070, 1080), (3000, 3010), (3050, 3060)]
    counts = scoring.count(marked, suspected, 7200)
    assert counts.tolist() == [[3, 2, 1, 2], [110, 40, 50, 2]]
    assert scoring.measures(counts)[0] == pytest.approx([2 / 3, 2 / 3, 2 / 3, 12])


def test_no_false_detection_in_an_hour_still_allows_many_a_day():
    limits = scoring.intervals([np.array([2, 2, 0, 0.5])] * 2, by_event=True)
    assert limits[0] == pytest.approx([0.025**0.25, 1])  # Clopper and Pearson's, for 4 of 4
    assert limits[-1] == pytest.approx([0, -24 * np.log(0.025)])


@pytest.mark.parametrize(
    ("text", "counts"),
    [("Seizure A", True), ("sz_foc", True), ("no seizure", False), ("Possible seizure: C3", False)],
)
def test_which_annotations_are_seizures(text, counts):
    assert reference.is_seizure(text, "") == counts


def test_the_study_agrees_with_timescoring_on_its_own_events(tmp_path):
    from timescoring.annotations import Annotation
    from timescoring.scoring import EventScoring, SampleScoring

    for name, marks in (("a", [(60, "seizure", 70), (70, "Seizure B", 80)]), ("b", [])):
        leads = Leads(0, 400)
        x = leads.background("flat") + leads.discharge("sawtooth", 150, 3, 1.5, 60, 150)
        write_edf(tmp_path / f"{name}.edf", {"C3-T3": x}, RATE_HZ, annotations=marks)
    (tmp_path / "b.tsv").write_text("onset\tduration\teventType\n0\t300\tbckg\n300\t20\tsz\n")
    manifest, out = tmp_path / "infants.csv", tmp_path / "out"
    manifest.write_text("file,infant,annotations\na.edf,one,\nb.edf,two,b.tsv\n")
    said = eegmon("study", "seizures", manifest, "--out", out, "--workers", 2).stderr
    assert "Found 1 of 2 seizures, with 1 false" in said
    for infant, file in (("one", "a.edf"), ("two", "b.edf")):
        spans = (
            [
                (float(x["onset_s"]), float(x["onset_s"]) + float(x["duration_s"]))
                for x in read_table(out / "events.csv", file=file, kind=kind)
            ]
            for kind in ("marked", "suspected")
        )
        truth, guess = (Annotation(own, 1, 400) for own in spans)
        for by, score in (("event", EventScoring), ("second", SampleScoring)):
            (row,), expected = (
                read_table(out / "scores.csv", infant=infant, by=by),
                score(truth, guess),
            )
            found = [float(row[key]) for key in ("sensitivity", "precision", "false_per_day")]
            assert found == pytest.approx(
                [expected.sensitivity, expected.precision, expected.fpRate]
            )
    curve = {float(row["threshold"]): row for row in read_table(out / "curve.csv", by="second")}
    (pooled,) = read_table(out / "scores.csv", infant="all", by="second")
    assert curve[0.5]["found"] == pooled["found"]
    assert float(curve[0.3]["found"]) > float(curve[1]["found"])

    (tmp_path / "b.tsv").write_text("onset,duration\n300000,20\n")
    assert "in seconds" in refusal("study", "seizures", manifest, "--out", out, "--overwrite")


@pytest.mark.parametrize("kind", ["", "\uff33\uff45\uff49\uff5a\uff55\uff52\uff45"])
def test_an_empty_column_of_kinds_or_full_width_letters_lose_no_seizure(tmp_path, kind):
    table = tmp_path / "seizures.csv"
    table.write_text(f"onset,duration,label\n10,20,{kind}\n", encoding="utf-8")

    assert reference.from_table(table, "").seizures == [(10, 30)]
