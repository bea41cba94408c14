from pathlib import Path

import numpy as np
import openpyxl
import pytest
from matplotlib.figure import Figure

from eegmon.studies.drug import maps
from eegmon.studies.drug.course import Point
from eegmon.studies.drug.dose_time import minutes_since_dose
from eegmon.studies.manifest import Entry
from processors.errors import InputError
from streamer.files.edf.header import SIMULATED
from tests.commands import eegmon, refusal
from tests.support import read_table
from tests.writers import write_edf

HEADER = "file,subject,treatment,time\n"


def simulate(path, alpha_uv, **options):
    """A 10 Hz sine in weak noise, with one amplitude for each 10 s."""
    amplitude = np.repeat(alpha_uv, 1280)
    wave = amplitude * np.sin(2 * np.pi * 10 * np.arange(len(amplitude)) / 128)
    write_edf(path, {"O1": wave + np.random.default_rng(0).normal(0, 3, len(wave))}, 128, **options)


def test_alike_epochs_are_averaged_and_subjects_count_once(tmp_path):
    simulate(tmp_path / "a.edf", [20, 20, 200, 20, 20, 20])
    simulate(tmp_path / "b.edf", [40] * 6, header={"recording": f"Startdate X X X {SIMULATED}"})
    marks = [(0, "Eyes Open"), (40, "eyes_closed")]
    simulate(tmp_path / "c.edf", [10] * 4 + [30] * 4, annotations=marks)
    manifest, out = tmp_path / "study.csv", tmp_path / "out"
    rows = "a.edf,1,Drug,60\nb.edf,2,\uff44rug.,1 h\n.\\b.edf,2,placebo,0\nc.edf,1,placebo,pre\n"
    manifest.write_text(HEADER + rows, "utf-8")
    eegmon("study", "drug", manifest, "--out", out)
    (first,) = read_table(out / "recordings.csv", file="a.edf", band="alpha")
    assert (first["epochs_kept"], first["epochs_dropped"]) == ("5", "1")
    assert float(first["power_uv2"]) == pytest.approx(20**2 / 2, rel=0.03)
    marked = read_table(out / "recordings.csv", file="c.edf", band="alpha")
    powers = {row["condition"]: float(row["power_uv2"]) for row in marked}
    assert powers == pytest.approx({"eyes open": 50, "eyes closed": 450}, rel=0.05)
    (dosed,) = read_table(out / "summary.csv", treatment="Drug", band="alpha")
    figures = [float(dosed[name]) for name in ("time_min", "subjects", "mean_uv2", "sem_uv2")]
    assert figures == pytest.approx([60, 2, 500, 300], rel=0.03)
    (alone,) = read_table(out / "summary.csv", condition="eyes open", band="alpha")
    assert (alone["subjects"], alone["sd_uv2"]) == ("1", "")
    figure = (out / "band_power.png").read_bytes()
    assert figure.startswith(b"\x89PNG") and b"SIMULATED: Band power" in figure
    assert "--overwrite" in refusal("study", "drug", manifest, "--out", out)


@pytest.mark.parametrize(
    ("text", "messages"),
    [
        (HEADER + "a.edf,1,x,0\nlost.edf,1,x,5\na.edf,1,x\n", ["row 3: there is no file", "row 4"]),
        ("file,subject,time\na.edf,1,0\n", ["header row", "no column named treatment"]),
        ("subject,treatment,time\n1,x,0\n", ["header row", "no column named file"]),
        (HEADER + "a.edf,1,x,0\na.edf,1,x,0 min\n", ["row 3: it repeats row 2"]),
        (HEADER + "a.edf,1,x,0\n", ["row 2", "empty"]),
        (HEADER, ["no recordings"]),
    ],
)
def test_a_faulty_manifest_names_the_row(tmp_path, text, messages):
    (tmp_path / "a.edf").touch()
    (tmp_path / "m.csv").write_text(text)
    said = refusal("study", "drug", tmp_path / "m.csv", "--out", tmp_path / "out")
    assert [message for message in messages if message not in said] == []
    assert not (tmp_path / "out").exists()


def test_a_manifest_on_a_later_sheet_is_explained(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["About this study"])
    book.create_sheet().append(HEADER.strip().split(","))
    book.save(tmp_path / "m.xlsx")
    assert "first sheet" in refusal("study", "drug", tmp_path / "m.xlsx", "--out", tmp_path / "o")


def test_the_figures_show_changes_within_subjects(tmp_path, monkeypatch):
    saved = []
    monkeypatch.setattr(Figure, "savefig", lambda figure, *_, **__: saved.append(figure))
    powers = {-20: {"a": 1, "b": 100}, 0: {"a": 4, "b": 100}, 30: {"a": 20, "b": 1000}}
    course = {Point("x", time, "", "O1", "10"): own for time, own in powers.items()}
    maps.draw_channels(course, tmp_path / "channels.png", simulated=True)
    maps.draw_spectra(course, tmp_path / "spectra.png", simulated=True)
    channels, spectra = (figure.axes[0] for figure in saved)
    assert channels.images[0].get_array().item() == pytest.approx(10)
    assert [line.get_ydata()[0] for line in spectra.lines] == pytest.approx([10, 20, 20000**0.5])


def minutes(text, unit=""):
    return minutes_since_dose(Entry(Path(), 2, Path(), {"time": text}, {"time": unit}, ""))


@pytest.mark.parametrize("text", ["90", "+90 Min.", "1,5 h", "1h30", "1 h 30 min", "5400s", "T90"])
def test_spellings_of_a_time(text):
    assert minutes(text) == 90


def test_a_time_takes_its_sign_and_the_headers_unit():
    assert minutes("\u22120.5", unit="h") == -30


@pytest.mark.parametrize("text", ["1:30", "30 mg", "30-60", "soon", "10 20", "-"])
def test_an_unclear_time_is_refused(text):
    with pytest.raises(InputError, match="no time since the dose"):
        minutes(text)


def test_jittered_blocks_lose_no_epoch_and_spectra_and_channels_are_drawn(tmp_path):
    jitter_s = [0.01, -0.01, 0.01, -0.01, 0.0, 0.01, -0.01, 0.01]
    marks = [(10 * k + s, ("eyes open", "eyes closed")[k % 2]) for k, s in enumerate(jitter_s)]
    simulate(tmp_path / "a.edf", [10, 30] * 4, annotations=marks)
    simulate(tmp_path / "b.edf", [10, 60] * 4, annotations=[*marks, (66, "eyes closed")])
    manifest, out = tmp_path / "study.csv", tmp_path / "out"
    manifest.write_text(HEADER + "a.edf,1,x,0\nb.edf,1,x,30\n")
    eegmon("study", "drug", manifest, "--out", out)
    counts = {
        (row["file"], row["condition"]): (
            float(row["epochs_kept"]) + float(row["epochs_dropped"]),
            float(row["epochs_unusable"]),
        )
        for row in read_table(out / "recordings.csv", band="alpha")
    }
    assert counts["a.edf", "eyes open"] == counts["a.edf", "eyes closed"] == (4, 0)
    assert counts["b.edf", "eyes open"] == (3, 1)  # a block of 6 s is too short, and is counted
    spectrum = read_table(out / "spectra.csv", time_min="30.0", condition="eyes closed")
    assert sum(float(row["mean_uv2_hz"]) for row in spectrum) == pytest.approx(60**2 / 2, rel=0.05)
    assert (out / "spectra.png").exists() and (out / "channel_power.png").exists()
