import asyncio
import signal
import subprocess
import sys
import threading

import pytest
from PySide6.QtCore import QTimer

from processors.records import Status
from sinks.base import Monitor
from sinks.commands import Stop
from sinks.dashboard.display import display_problem
from sinks.dashboard.sink import Dashboard
from sinks.views.settings import DashboardSettings


def test_the_sink_imports_without_qt():
    code = "import sys, sinks.dashboard.sink, sinks.dashboard.display; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "sinks.dashboard.sink" in loaded and "PySide6" not in loaded


def test_it_drains_a_pipeline_in_another_thread_and_ends_with_it(qapp):
    commands = []
    sink = Dashboard(DashboardSettings(), Monitor("cot", command=commands.append))
    sink.inbox.put(Status("running", 0.0))
    drawing = threading.Event()

    async def pipeline():
        task = asyncio.create_task(sink.run())
        await asyncio.to_thread(drawing.wait)
        sink.inbox.close()
        await task

    thread = threading.Thread(target=asyncio.run, args=(pipeline(),), daemon=True)
    thread.start()
    QTimer.singleShot(0, drawing.set)
    sink.show()
    thread.join(5)
    assert not thread.is_alive() and not commands and not sink.inbox.drain()


def test_closing_the_window_stops_the_monitor(qapp):
    commands = []
    QTimer.singleShot(0, qapp.closeAllWindows)
    Dashboard(DashboardSettings(), Monitor("cot", command=commands.append)).show()
    assert commands == [Stop()]


def test_signal_handlers_run_while_the_window_is_open(qapp):
    sink = Dashboard(DashboardSettings(), Monitor("cot"))
    previous = signal.signal(signal.SIGINT, lambda *_: sink.inbox.close())
    try:
        QTimer.singleShot(0, threading.Timer(0.1, signal.raise_signal, [signal.SIGINT]).start)
        sink.show()
    finally:
        signal.signal(signal.SIGINT, previous)
    assert sink.inbox.closed


def test_offscreen_is_usable_and_a_broken_platform_is_survived(monkeypatch):
    assert display_problem() == ""
    monkeypatch.setenv("QT_QPA_PLATFORM", "no-such-platform")
    assert "QT_QPA_PLATFORM" in display_problem()


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux names its display")
def test_no_display_gets_a_remedy(monkeypatch):
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(name, raising=False)
    assert "DISPLAY is not set" in display_problem() and "--headless" in display_problem()
