"""The rules that keep the four packages and their folders apart."""

import ast
import subprocess
import sys
from collections import defaultdict
from functools import cache
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

from streamer.config.load import load_config
from streamer.engine.core import Engine
from streamer.simulator.scenario import TEN_TWENTY
from tests.support import source_info

ROOT = Path(__file__).parents[1]
PACKAGES = ("eegmon", "streamer", "sinks", "processors")

# Listing what is allowed also catches the I/O library that nobody thought to forbid.
COMPUTING = {"llvmlite", "numba", "numpy", "pydantic", "pywt", "scipy"}
PLAIN_PYTHON = {
    *("abc", "ast", "bisect", "collections", "contextlib", "dataclasses", "difflib", "enum"),
    *("fractions", "functools", "heapq", "itertools", "keyword", "math", "numbers", "re", "typing"),
    *("statistics", "types"),
}
ALLOWED_IN_ONE_FILE = {
    ("processors/errors.py", "importlib"),  # asks whether an optional library is installed
    ("processors/kernels/jit.py", "pathlib"),  # drops a damaged file of numba's cache
    ("processors/kernels/threads.py", "concurrent"),
    ("processors/kernels/threads.py", "os"),  # counts the cores
    ("processors/spectral/ratios.py", "sys"),  # the largest float
    ("processors/spectral/ratios.py", "threading"),  # a lock around Python's parser
}


@cache
def nodes(package):
    files = sorted((ROOT / package).rglob("*.py"))
    assert files
    trees = {file.relative_to(ROOT).as_posix(): ast.parse(file.read_bytes()) for file in files}
    return [(name, node) for name, tree in trees.items() for node in ast.walk(tree)]


def imports(package):
    """Each file with each module that it imports, inside functions too."""
    for file, node in nodes(package):
        if isinstance(node, ast.Import):
            yield from ((file, alias.name) for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield from ((file, f"{node.module}.{alias.name}") for alias in node.names)


def libraries(package):
    return {(file, module.split(".")[0]) for file, module in imports(package)}


@pytest.mark.parametrize(
    ("package", "above"),
    [(package, set(PACKAGES[:at])) for at, package in enumerate(PACKAGES)],
)
def test_imports_run_one_way(package, above):
    forbidden = above | {"tests", "benchmarks"}
    assert not [(file, name) for file, name in libraries(package) if name in forbidden]


def folder_of(module):
    """The folder that holds a module, or the module that holds a name."""
    parts = module.split(".")
    while not ROOT.joinpath(*parts).is_dir():
        parts.pop()
    return "/".join(parts)


@pytest.mark.parametrize("depth", [2, 9], ids=["with their subfolders", "each on its own"])
def test_folders_form_no_circle(depth):
    needs = defaultdict(set)
    for file, module in (found for package in PACKAGES for found in imports(package)):
        if module.split(".")[0] in PACKAGES:
            own, other = (
                "/".join(x.split("/")[:depth]) for x in (file.rpartition("/")[0], folder_of(module))
            )
            needs[own] |= {other} - {own}
    assert len(list(TopologicalSorter(needs).static_order())) > 30  # it raises on a circle


def test_importing_eegmon_loads_no_library():
    script = (
        "import sys; before = set(sys.modules); import eegmon; print(*set(sys.modules) - before)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True, cwd=ROOT).split()
    assert {name.split(".")[0] for name in loaded} - sys.stdlib_module_names == {"eegmon"}


def test_processors_only_compute():
    allowed = COMPUTING | PLAIN_PYTHON | {"processors"}
    others = {(file, name) for file, name in libraries("processors") if name not in allowed}
    assert not others - ALLOWED_IN_ONE_FILE
    assert not [found for found in imports("processors") if found[1].startswith("scipy.io")]
    names = {(file, node.id) for file, node in nodes("processors") if isinstance(node, ast.Name)}
    assert not [(file, name) for file, name in names if name in ("open", "print", "input")]


def test_help_loads_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "eegmon", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True, cwd=ROOT)
    loaded = {line.split("|")[-1].strip().split(".")[0] for line in done.stderr.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"numpy", "scipy", "numba", "PySide6"}


def test_no_preset_loads_what_would_slow_its_start():
    script = """
import sys
import eegmon.live.starting
assert "numba" not in sys.modules  # the search for streams begins here
import eegmon.live.program
from streamer.config.document import read_document
from streamer.config.load import parse_config
from streamer.engine.core import Engine
from streamer.simulator.scenario import TEN_TWENTY
from tests.support import source_info
for preset in ("default", "nicu", "hypnosis", "trials"):
    Engine(parse_config(read_document(preset)), source_info(*TEN_TWENTY, rate_hz=256.0))
assert not {"scipy.signal", "scipy.optimize", "scipy.stats", "PySide6"} & sys.modules.keys()
"""
    subprocess.run([sys.executable, "-c", script], check=True, cwd=ROOT)


def test_views_load_no_toolkit():
    script = """
import importlib, pkgutil, sys
import sinks.views
names = [x.name for x in pkgutil.walk_packages(sinks.views.__path__, "sinks.views.")]
assert len(list(map(importlib.import_module, names))) > 30
loaded = {"PySide6", "pyqtgraph", "matplotlib", "rich", "sinks.dashboard"} & sys.modules.keys()
assert not loaded, loaded
"""
    subprocess.run([sys.executable, "-c", script], check=True, cwd=ROOT)
    own = {name for file, name in libraries("sinks") if file.startswith("sinks/views/")}
    assert own - sys.stdlib_module_names <= {*COMPUTING, "pydantic_core", "processors", "sinks"}


def test_painters_name_no_feature():
    source = source_info(*TEN_TWENTY, rate_hz=256.0)
    presets = ("default", "nicu", "hypnosis", "trials")
    features = {name for x in presets for name in Engine(load_config(x), source).units}
    painters = ("sinks/dashboard/", "sinks/terminal/", "eegmon/ward/", "eegmon/report/run/")
    painters += ("eegmon/web/",)
    # These are also an event's data, a reading's detail, a config's key, a stretch's state or an
    # image's origin.
    homonyms = {"state", "leads", "signal", "suspected", "condition", "lower"}
    named = {
        (file, node.value)
        for package in ("sinks", "eegmon")
        for file, node in nodes(package)
        if file.startswith(painters) and isinstance(node, ast.Constant) and node.value in features
    }
    assert not {found for found in named if found[1] not in homonyms}
