import signal
import time

import pytest
from PySide6.QtCore import QTimer

from eegmon.cli import execute


@pytest.fixture
def drive(qapp, tmp_path, monkeypatch):
    """Runs the command while a script, which yields each thing to wait for, uses its windows."""
    opened, handlers = (
        [],
        {n: signal.getsignal(n) for n in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)},
    )
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "data"))
    monkeypatch.setattr("webbrowser.open", opened.append)

    def run(script, *options):
        failures, waiting = [], [lambda: True, time.monotonic()]

        def step():
            try:
                if found := waiting[0]():
                    timer.stop()
                    waiting[:] = script.send(None if found is True else found), time.monotonic()
                    timer.start()
                assert time.monotonic() < waiting[1] + 90, f"stuck at {script.gi_frame.f_lineno}"
            except StopIteration:
                signal.raise_signal(signal.SIGTERM)
            except Exception as error:
                timer.stop()
                failures.append(error)
                signal.raise_signal(signal.SIGTERM)

        timer = QTimer(interval=30, timeout=step)
        timer.start()
        status = execute(["start", "--record", str(tmp_path / "runs"), *options])
        timer.stop()
        if failures:
            raise failures[0]
        assert status == 0 and script.gi_frame is None

    run.opened = opened
    yield run
    for number, handler in handlers.items():
        signal.signal(number, handler)
