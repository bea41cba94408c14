import csv
import json
from pathlib import Path

import numpy as np
import pytest

from eegmon.studies.hypnotizability.subjects import read_visits
from processors.errors import InputError
from processors.records import ChannelReading, Reading, Status
from sinks.base import Monitor
from sinks.dashboard.layouts import make_window
from sinks.dashboard.panels.model import ModelPanel
from sinks.dashboard.review.show import review_window
from sinks.stored.model import read_model
from sinks.views.settings import DashboardSettings
from streamer.archive import stored_monitor
from streamer.config.load import parse_config
from streamer.files.edf.header import SIMULATED
from tests.commands import eegmon, refusal, write_config
from tests.writers import write_edf

STORED = Path(__file__).parents[2] / "stored" / "model-v1.json"
CONFIG = {
    "signal": {"resample_hz": 128},
    "processors": [{"type": "similarity", "window_s": 20, "step_s": 10, "epoch_s": 1}],
}
SHARED = {"low": 0.0, "medium": 0.85, "high": 0.99}


def record(path, seed, shared, seconds=60, note=SIMULATED):
    """Noise in which C3 and C4, and no other pair, have a share of their power in common."""
    noise = 20 * np.random.default_rng(seed).normal(size=(7, 128 * seconds))
    signals = dict(zip(("C3", "C4", "F8", "T6", "O1", "O2"), noise, strict=False))
    for name in ("C3", "C4"):
        signals[name] = np.sqrt(1 - shared) * signals[name] + np.sqrt(shared) * noise[-1]
    return write_edf(path, signals, 128, header={"recording": f"Startdate X X X {note}"})


def rows(path):
    with path.open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    lines = ["File;Participant;Score (12-60)"]
    for n, (score, shared) in enumerate(
        5 * list(zip(("17,5", 30, 50), SHARED.values(), strict=True))
    ):
        lines.append(f"{record(folder / f'{n}.edf', n, shared).name};person{n};{score}")
    lines.append(f"{record(folder / 'short.edf', 99, 0, 10).name};brief;20")
    (folder / "list.csv").write_text("\r\n".join(lines), encoding="utf-8-sig")
    options = ("--config", write_config(folder, **CONFIG), "--permutations", 99, "--workers", 1)
    done = eegmon("study", "hypnotizability", folder / "list.csv", "--out", folder, *options)
    return folder, done.stderr


def test_a_planted_pair_is_recovered(study):
    folder, said = study
    model = read_model(folder / "model.json")
    assert model.candidate.pair == "C3~C4"
    assert model.validation.accuracy > 0.9
    assert (model.validation.p, model.validation.subjects) == (0.01, 15)
    assert model.simulated
    assert "person" not in (folder / "model.json").read_text()
    analyses = rows(folder / "accuracy.csv")
    assert [row["candidates"] for row in analyses] == ["126", "21", "105"]
    assert {(row["pair"], row["paper_pair"]) for row in analyses} == {("C3~C4", "C3~C4")}
    page = (folder / "report.html").read_text()
    assert "SIMULATED" in page
    for text in (page, said):
        assert "too little clean signal: brief" in text
        assert "the first 0:01:00 is used" in text


def test_files_that_do_not_say_so_can_be_declared_simulated(tmp_path):
    lines = ["file,subject,score"]
    for n, score in enumerate(4 * [17, 30, 50]):
        lines.append(f"{record(tmp_path / f'{n}.edf', n, score / 60, 20, 'X').name},s{n},{score}")
    (tmp_path / "list.csv").write_text("\n".join(lines))
    options = ("--config", write_config(tmp_path, **CONFIG), "--permutations", 19, "--workers", 1)
    options += ("--scale", "12-60", "--out", tmp_path, "--simulated")
    eegmon("study", "hypnotizability", tmp_path / "list.csv", *options)
    assert read_model(tmp_path / "model.json").simulated
    assert "SIMULATED" in (tmp_path / "report.html").read_text()


def test_the_monitor_gets_the_studys_value_and_a_review_needs_no_model_file(study, tmp_path, qtbot):
    folder, _ = study
    copy = tmp_path / "model.json"
    copy.write_bytes((folder / "model.json").read_bytes())
    options = ("--file", folder / "2.edf", "--speed", 100, "--record", tmp_path / "runs")
    eegmon("run", folder / "config.yaml", "--model", copy, "--headless", *options)
    copy.unlink()
    monitor, settings = stored_monitor(next((tmp_path / "runs").iterdir()))
    estimate = monitor.model.estimate(monitor.archive.readings("similarity", 0, 60), 60)
    assert min(abs(estimate.value - known) for known in monitor.model.groups["high"]) < 1e-6
    window, bar = review_window(settings, monitor)
    qtbot.addWidget(window)
    for time_s, group in ((60, "High"), (5, "Unknown")):
        bar.go_to(time_s)
        bar.frame()
        assert window.findChild(ModelPanel).group.text() == group


def test_the_study_and_its_model_count_from_a_phase(tmp_path, qtbot):
    """Before the phase, and from a minute into it, every person's signal is alike."""
    lines = ["file,subject,group"]
    for n, (group, shared) in enumerate(4 * list(SHARED.items())):
        noise, start_s = 20 * np.random.default_rng(n).normal(size=(3, 128 * 160)), 41 + 3 * n
        share = np.where(abs(np.arange(128 * 160) / 128 - start_s - 35) < 35, shared, 0.5)
        c3, c4 = np.sqrt(1 - share) * noise[:2] + np.sqrt(share) * noise[2]
        marks = [(start_s, "Induction")]
        write_edf(tmp_path / f"{n}.edf", {"C3": c3, "C4": c4}, 128, annotations=marks)
        lines.append(f"{n}.edf,s{n},{group}")
    (tmp_path / "list.csv").write_text("\n".join(lines))
    config = write_config(tmp_path, **CONFIG, phases=["induction"])
    words = ("study", "hypnotizability", tmp_path / "list.csv", "--config", config, "--workers", 1)
    words += ("--minutes", 1, "--permutations", 19, "--out", tmp_path, "--simulated")
    assert "It has: Induction" in refusal(*words, "--from-phase", "deepening")
    eegmon(*words, "--from-phase", "induction")
    model = read_model(tmp_path / "model.json")
    assert model.from_phase == "induction" and model.validation.accuracy > 0.9
    options = ("--file", tmp_path / "5.edf", "--speed", 100, "--record", tmp_path / "runs")
    eegmon("run", config, "--model", tmp_path / "model.json", "--headless", *options)
    window, bar = review_window(*reversed(stored_monitor(next((tmp_path / "runs").iterdir()))))
    qtbot.addWidget(window)
    bar.frame()
    panel = window.findChild(ModelPanel)
    assert panel.group.text() == "High"
    assert any(f"Similarity {known:.2f}" in panel.basis.text() for known in model.groups["high"])


def test_a_model_of_version_2_opens():
    assert read_model(STORED.with_name("model-v2.json")).from_phase == "induction"
    assert read_model(STORED).from_phase is None


def test_a_model_is_refused_under_other_settings(tmp_path):
    config = write_config(tmp_path, **CONFIG | {"signal": {"resample_hz": 256}})
    assert "resample_hz = 128" in refusal("run", config, "--model", STORED, "--headless")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"version": 3}, "Upgrade"),
        ({"format": "eegmon-baseline"}, "not an eegmon model"),
        ({"k": 0}, "damaged"),
        ({"groups": {"a": [], "b": []}}, "damaged"),
        ({"fingerprint": {}}, "what settings"),
    ],
)
def test_a_bad_model_is_refused(tmp_path, change, words):
    (path := tmp_path / "model.json").write_text(
        json.dumps(json.loads(STORED.read_text()) | change)
    )
    assert words in refusal("check", write_config(tmp_path, **CONFIG, model=str(path)))


def test_version_1_still_opens():
    model = parse_config(CONFIG | {"model": str(STORED)}).model
    assert [model.classify(value) for value in (0.6, 0.8, 0.99)] == ["low", "medium", "high"]


def manifest(folder, columns, cells):
    lines = [f"file,subject,{columns}"]
    for n, cell in enumerate(cells):
        (folder / f"{n}.edf").touch()
        lines.append(f"{n}.edf,s{n},{cell}")
    (path := folder / "list.csv").write_text("\n".join(lines))
    return path


@pytest.mark.parametrize(
    ("columns", "cells", "scale"),
    [
        ("score", (12, 22, 23, 41, 42, 60), "12-60"),
        ("score,scale", [f"{score},0 to 12" for score in (0, 4, 5, 8, 9, 12)], None),
        ("Group", ("Low", "low", "MEDIUM", "medium", "High", "high"), None),
    ],
)
def test_groups_come_from_names_or_scores(tmp_path, columns, cells, scale):
    visits = read_visits(manifest(tmp_path, columns, 2 * cells), scale)
    assert [visit.group for visit in visits[:6]] == [g for g in SHARED for _ in range(2)]


@pytest.mark.parametrize(
    ("columns", "cells", "scale", "words"),
    [
        ("score", [12], None, "no scale"),
        ("score", [7], "12-60", "not on the scale"),
        ("score", [7], "1-10", "neither 12-60 nor 0-12"),
        ("score (0-12)", [12], "12-60", "both"),
        ("age", [30], None, "neither a group nor a score"),
        ("group", ["low"] * 8, None, "every subject is in the group low"),
        (
            "group",
            ["low"] * 4 + ["high"] * 3,
            None,
            "low has 4, high has 3, and each group needs 4",
        ),
    ],
)
def test_a_bad_manifest_is_explained(tmp_path, columns, cells, scale, words):
    with pytest.raises(InputError, match=words):
        read_visits(manifest(tmp_path, columns, cells), scale)


def screen(qtbot, values, pair="C4~C3", state="running", **validation):
    config = parse_config(CONFIG | {"model": str(STORED)})
    changed = config.model.validation.model_copy(update=validation)
    model = config.model.model_copy(update={"validation": changed})
    monitor = Monitor("test", processors={"similarity": config.processors[0].settings}, model=model)
    qtbot.addWidget(window := make_window(DashboardSettings(), monitor, lambda: 0.0))
    feature = model.candidate.feature
    for n, value in enumerate(values):
        channels = {pair: ChannelReading("ok" if value else "artifact", {feature: value})}
        window.feed([Reading("similarity", 10 * n, 10 * n + 20, channels, {feature: ""})])
    window.feed([Status(state, 0.0)])
    window.draw()
    return window, window.findChild(ModelPanel)


@pytest.mark.parametrize(
    ("values", "options", "group", "basis"),
    [
        ([], {}, "Unknown", "PROVISIONAL until 0:01:00"),
        ([0.95], {}, "High", "PROVISIONAL until 0:01:00 · 1 of 5"),
        ([0.65] * 5 + [0.99] * 20, {}, "Low", "Similarity 0.65 in 5 of 5"),
        ([0.95, 0.95, None, None, None], {}, "Unknown", "Too little clean signal"),
        ([0.95] * 5, {"pair": "O1~O2"}, "Unknown", "C3~C4 is not among"),
        ([0.95] * 5, {"state": "no_signal"}, "High", "Not live"),
    ],
)
def test_the_screen_says_how_far_to_trust_it(qtbot, values, options, group, basis):
    _window, panel = screen(qtbot, values, **options)
    assert panel.group.text() == group
    assert panel.basis.text().startswith(basis)
    assert "accuracy 100% (95% interval 78% to 100%), chance 33%" in panel.accuracy.text()
    assert panel.doubts.text() == "Fitted on SIMULATED data"


def test_the_screen_says_when_a_model_is_no_better_than_chance(qtbot):
    _window, panel = screen(qtbot, [0.95] * 5, p=0.2)
    assert "No better than chance" in panel.doubts.text()


def test_a_model_of_one_window_waits_for_that_window():
    model = read_model(STORED)
    window = model.candidate.model_copy(update={"start_s": 10, "end_s": 30, "windows": 1})
    model = model.model_copy(update={"candidate": window})
    readings = [
        Reading("similarity", s, s + 20, {"C3~C4": ChannelReading("ok", {window.feature: x})}, {})
        for s, x in ((0, 0.6), (10, 0.95), (20, 0.6))
    ]
    estimates = [model.estimate(readings, heard_s) for heard_s in (20, 30, 40)]
    assert [(e.group, e.final) for e in estimates] == [(None, False), *2 * [("high", True)]]
