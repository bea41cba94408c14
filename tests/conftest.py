import gc
import os
import signal
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from uuid import uuid4

import miniaudio
import pytest
from hypothesis import HealthCheck, settings

from streamer.lsl.settings import as_text, scope_settings
from tests.brokers import Broker

# Set before liblsl or Qt load, and inherited by every process that a test starts. LSL stays on
# 127.0.0.1, in a session of its own, so that the tests see no stream but theirs.
_scratch = TemporaryDirectory()
_lsl_config = Path(_scratch.name, "lsl_api.cfg")
# Outlets and searches share 32 ports, and an outlet that finds none free cannot be found. So each
# worker has ports of its own.
_port = 17_000 + 100 * int(os.environ.get("PYTEST_XDIST_WORKER", "gw0")[2:])
_lsl_config.write_text(
    as_text(scope_settings("machine"))
    .replace("[lab]", f"[lab]\nSessionID = {uuid4()}")
    .replace("[ports]", f"[ports]\nMulticastPort = {_port}\nBasePort = {_port + 1}")
)
os.environ["LSLAPICFG"] = str(_lsl_config)
os.environ["HOME"] = _scratch.name  # where monitors keep their mailboxes
os.environ.pop("XDG_STATE_HOME", None)
os.environ.pop("XDG_DATA_HOME", None)
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # or hundreds of processes each compile eegmon
os.environ["QT_QPA_PLATFORM"] = "offscreen"
os.environ["OPENBLAS_NUM_THREADS"] = "1"  # as the command sets it; more would only spin
# A shell starts background jobs with Ctrl-C ignored, and every child would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def recordings():
    folder = os.environ.get("EEGMON_RECORDINGS")
    if not folder:
        pytest.skip("EEGMON_RECORDINGS does not name a folder of public recordings")
    return Path(folder)


@pytest.fixture
def broker(tmp_path):
    with Broker(tmp_path) as running:
        yield running


@pytest.fixture(autouse=True)
def _messages_in_order(monkeypatch):
    """A live command in this process would leave a thread to print the next test's messages."""
    monkeypatch.setattr("eegmon.cli.messages.TO_STANDARD_ERROR._waiting", None)


@pytest.fixture(autouse=True)
def _no_loudspeaker(monkeypatch):
    """miniaudio's null device takes samples in real time, and plays none."""
    monkeypatch.setattr("sinks.dashboard.alarms.sound.BACKENDS", [miniaudio.Backend.NULL])


@pytest.hookimpl(tryfirst=True)
def pytest_sessionstart(session):
    """The presets' kernels are compiled once, or every worker would do it at the same time."""
    if session.config.getoption("numprocesses", None) and "PYTEST_XDIST_WORKER" not in os.environ:
        command, root = [sys.executable, "-m", "eegmon", "prepare"], session.config.rootpath
        halves = ("default", "hypnosis"), ("nicu", "trials")
        for process in [subprocess.Popen([*command, *half], cwd=root) for half in halves]:
            process.wait()


def pytest_collection_modifyitems(items):
    """The drills mostly wait, so they are spread out for the workers to run beside other tests."""
    drills = [item for item in items if item.path.name == "test_drill.py"]
    others = [item for item in items if item not in drills]
    for place, drill in reversed(list(enumerate(drills))):
        others.insert(place * len(others) // len(drills), drill)
    items[:] = others
    gc.freeze()  # or each collection would walk through all that the libraries hold
