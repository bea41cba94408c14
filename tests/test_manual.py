"""The manual's commands, configs, examples and links, on simulated files."""

import re
import shlex
import shutil
import sys
import tomllib
from importlib import import_module
from pathlib import Path
from runpy import run_path

import numpy as np
import pytest
import typer
import yaml

from eegmon.cli import app
from streamer.config import load, schema
from streamer.engine.core import Engine
from streamer.simulator import Simulator
from tests.cohorts import infant_edf
from tests.commands import eegmon
from tests.support import read_table, source_info, values
from tests.writers import write_edf

ROOT = Path(__file__).parents[1]
PAGES = {path: path.read_text("utf-8") for path in [ROOT / "README.md", *ROOT.glob("docs/*.md")]}
FENCE = re.compile(r"^```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)
CLI = typer.main.get_command(app)

# These stream, serve, ask or open a window, so here they are only parsed. The tests named run them.
LIVE = {
    "start": "end_to_end/conftest.py",
    "demo": "end_to_end/test_commands.py",
    "run": "end_to_end/test_commands.py",
    "replay": "end_to_end/test_commands.py",
    "streams": "end_to_end/test_commands.py",
    "ack": "end_to_end/test_alarms.py",
    "resume": "end_to_end/test_identity.py",
    "ward": "end_to_end/test_ward.py",
    "review": "sinks/test_review.py",
    "connect": "end_to_end/test_connect.py",
    "serve": "end_to_end/test_web_access.py",
    "users": "end_to_end/test_web_access.py",
}
PLACEHOLDERS = {"FILE": "rest.edf", "FILE...": "rest.edf", "CONFIG": "my.yaml", "TABLE": "out.csv"}


def page(name):
    return PAGES[ROOT / "docs" / f"{name}.md"]


def blocks(language, text=None):
    texts = [text] if text else [PAGES[path] for path in sorted(PAGES)]
    return [body for each in texts for kind, body in FENCE.findall(each) if kind == language]


def commands():
    """Each command, and whether it stands in a block. One in a sentence may lack arguments."""
    found = {}
    for text in PAGES.values():
        for span in re.findall(r"`([^`]+)`", FENCE.sub("", text)):
            if match := re.search(r"(?:^|bin/)eegmon\s+(.+)", span, re.DOTALL):
                found.setdefault(" ".join(match[1].split()), False)
        for _, body in FENCE.findall(text):
            for line in re.findall(r"^eegmon (.+?)(?: +#.*)?$", body, re.MULTILINE):
                found[line] = True
    return sorted(found.items())


def parse(words):
    """The command's context from the real parser, or None if it is only named."""
    command = CLI
    while words and words[0] in getattr(command, "commands", ()):
        command, words = command.commands[words[0]], words[1:]
    if words in (["--help"], ["--version"], ["--install-completion"]) or (
        not words and command.name not in LIVE
    ):
        return None
    assert not hasattr(command, "commands"), f"there is no command {words[0]}"
    # A live command's bare name, as in a sentence, may lack its arguments.
    return command.make_context(command.name, list(words), resilient_parsing=not words)


def simulated_edf(path, scenario, channels, seconds, seed=0, rename=None):
    settings = schema.SimulatorSettings(scenario=scenario, channels=channels, seed=seed)
    chunk = next(Simulator(settings).chunks(seconds * 256))
    texts = sorted({marker.text for marker in chunk.events})
    names = dict(zip(texts, rename or texts, strict=True))
    markers = [(marker.time_s, names[marker.text]) for marker in chunk.events]
    path.parent.mkdir(exist_ok=True)
    write_edf(path, dict(zip(channels, chunk.samples, strict=True)), annotations=markers)


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    """Every input that the manual names."""
    folder, rng = tmp_path_factory.mktemp("manual"), np.random.default_rng(0)
    for seed, name in enumerate(["rest", "open", "closed", "s1/before", "s1/after"]):
        simulated_edf(folder / f"{name}.edf", "rest", ("O1", "O2"), 70 if seed == 0 else 30, seed)
    (folder / "manifest.csv").write_text(blocks("csv", page("studies"))[0])
    simulated_edf(folder / "session.edf", "hypnosis", ("C3", "C4"), 30)
    for seed in (1, 2):
        headband = ("TP9", "AF7", "AF8", "TP10")
        simulated_edf(folder / f"run{seed}.edf", "trials", headband, 40, seed, rename="12")

    (folder / "recordings").mkdir()
    infants, subjects = ["file,infant,age_weeks"], ["file,subject,score"]
    for n in range(6):
        infant_edf(folder / f"recordings/{n}.edf", 36 + n // 2, n, seconds=42)
        infants.append(f"recordings/{n}.edf,{n},{36 + n // 2}")
    shutil.copy(folder / "recordings/0.edf", folder / "infant.edf")
    for n in range(8):
        simulated_edf(folder / f"subjects/{n}.edf", "rest", ("C3", "C4"), 140, n)
        subjects.append(f"subjects/{n}.edf,{n},{15 if n % 2 else 50}")
    (folder / "infants.csv").write_text("\n".join(infants))
    (folder / "subjects.csv").write_text("\n".join(subjects))

    np.savetxt(folder / "series.csv", np.sin(np.arange(1000) / 7) + rng.normal(0, 0.01, 1000))
    shutil.copy(ROOT / "config/default.yaml", folder / "my.yaml")
    shutil.unpack_archive(ROOT / "tests/stored/run-v1.zip", folder / "stored")
    next(folder.glob("stored/**/run.json")).parent.rename(folder / "RUN")
    return folder


@pytest.mark.parametrize(("line", "in_block"), commands(), ids=[line for line, _ in commands()])
def test_command(line, in_block, request, tmp_path, monkeypatch):
    words = [PLACEHOLDERS.get(word, word) for word in shlex.split(line)]
    context = parse(words)
    if context is None:
        assert not in_block or words[-1] == "--help"
        named = [word for word in words if not word.startswith("--")]
        assert "Usage: eegmon" in eegmon(*named, "--help").stdout
        return
    if words[0] in LIVE:
        preset = context.params.get("preset") or context.params.get("config")
        if preset not in ("ward", "web"):
            load.load_config(preset or "default")
        assert f'"{words[0]}"' in (ROOT / "tests" / LIVE[words[0]]).read_text("utf-8")
        return
    monkeypatch.chdir(shutil.copytree(request.getfixturevalue("files"), tmp_path / "files"))
    outputs = [Path(p) for key in ("out", "events", "figure") if (p := context.params.get(key))]
    for path in outputs:
        path.unlink(missing_ok=True)
    if "workers" in context.params:
        words += ["--workers", "1"]  # Stays in this process.
    done = eegmon(*words)
    assert outputs or done.stdout or done.stderr
    assert all(path.exists() for path in outputs)


@pytest.mark.parametrize("line", ["run nicu --age 38", "replay", "runn nicu", "study drug a.csv"])
def test_a_wrong_command_would_be_noticed(line):
    with pytest.raises(Exception, match=r"No such option|Missing|no command"):
        parse([*line.split(), "--unit", "uV"])


@pytest.fixture
def example_package(tmp_path, monkeypatch):
    """The manual's processor, laid out as pip installs a package."""
    points = tomllib.loads(blocks("toml", page("python"))[0])["project"]["entry-points"]
    module = "my_package"
    sources = (text for text in blocks("python", page("python")) if "class " in text)
    (tmp_path / f"{module}.py").write_text("\n".join(sources))
    (info := tmp_path / f"{module}-1.dist-info").mkdir()
    (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {module}\nVersion: 1\n")
    lines = (
        f"[{group}]\n{name} = {target}\n"
        for group, entries in points.items()
        for name, target in entries.items()
    )
    (info / "entry_points.txt").write_text("".join(lines))
    monkeypatch.syspath_prepend(tmp_path)
    yield
    sys.modules.pop(module, None)


@pytest.mark.parametrize("text", blocks("yaml"), ids=range(len(blocks("yaml"))))
def test_config_builds_an_engine(text, example_package):
    config = load.parse_config(yaml.safe_load(text))
    engine = Engine(config, source_info("C3", "C4", "T3", "T4", "P3", "P4", "O1", rate_hz=256))
    assert bool(engine.units) == ("processors:" in text)


def test_the_added_processor_measures_a_sine(example_package, tmp_path):
    (config := tmp_path / "span.yaml").write_text(blocks("yaml", page("python"))[0])
    sine = 50 * np.sin(2 * np.pi * 10.5 * np.arange(6 * 256) / 256)
    recording = write_edf(tmp_path / "sine.edf", {"O1": sine})
    eegmon("analyze", recording, "--config", config, "--out", tmp_path / "span.csv")
    spans = values(read_table(tmp_path / "span.csv", feature="span", unit="uV"))
    # A sine's quartiles are its amplitude over the root of two, either side of zero.
    assert spans == pytest.approx([50 * 2**0.5] * 3, rel=0.02)


def test_python_examples_run_and_use_only_public_names(files, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(files, tmp_path / "files"))
    given = {"scipy": import_module("scipy"), "rate": 256, "segment_s": 2, "overlap": 0.5}
    for text in blocks("python"):
        assert not re.search(r"^(from|import) (processors|sinks|streamer|eegmon\.)", text, re.M)
        x = np.random.default_rng(0).normal(size=1024)
        exec(text.replace('stream="Amp"', 'file="rest.edf", speed=100'), given | {"x": x})


def test_links_lead_somewhere_and_the_readme_to_every_page():
    broken = []
    for path, text in PAGES.items():
        for link in re.findall(r"\]\((?!https?:)([^)]+)\)", text):
            name, _, anchor = link.partition("#")
            target = (path.parent / name).resolve() if name else path
            titles = re.findall(r"^#+ (.+)", FENCE.sub("", PAGES.get(target, "")), re.MULTILINE)
            anchors = [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles]
            if not target.exists() or (anchor and anchor not in anchors):
                broken.append((path.name, link))
    assert not broken
    readme = PAGES[ROOT / "README.md"]
    assert not [p.name for p in ROOT.glob("docs/*.md") if f"(docs/{p.name})" not in readme]


def test_the_files_and_benchmarks_that_are_named_exist():
    text = "".join(PAGES.values())
    paths = re.findall(r"`([\w/]+\.py)`", text)
    paths += [f"benchmarks/{name}.py" for name in re.findall(r"benchmarks\.([a-z_]+)", text)]
    homes = [ROOT, ROOT / "eegmon", ROOT / "processors", ROOT / "sinks", ROOT / "streamer"]
    assert not [path for path in paths if not any(is_at(home, path) for home in homes)]


def is_at(home, path):
    return (home / path).exists() or (home / path).with_suffix("").is_dir()


@pytest.mark.parametrize("name", ["config", "commands", "python"])
def test_the_reference_is_current(name):
    written = run_path(str(ROOT / "docs/reference.py"))["pages"]()
    assert page(name) == written[ROOT / "docs" / f"{name}.md"], "run docs/reference.py"


def test_the_top_level_keys_are_described():
    assert not [key for key in load._Outline.model_fields if f"`{key}`" not in page("config")]
