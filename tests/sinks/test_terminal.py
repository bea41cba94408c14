from dataclasses import replace

from processors.records import ChannelReading, Event, Reading, Status
from sinks.base import Monitor
from sinks.terminal import Terminal, TerminalSettings
from tests.support import source_info

CHANNELS = {
    "C3": ChannelReading("ok", {"alpha": 12.345}),
    "C4": ChannelReading("flat", {"alpha": None}),
}
READING = Reading("bands", 0, 10, CHANNELS, {"alpha": "uV^2"})
RUNNING = Status("running", 0, 10, replace(source_info("C3", "C4"), simulated=True, speed=4))


def test_the_live_view_shows_values_reasons_and_never_stale_numbers(capsys, monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    terminal = Terminal(TerminalSettings(), Monitor("cot"))
    terminal.write([READING, Event("marker", 3, "[bold]\x1b[2J"), RUNNING])
    live = capsys.readouterr().out
    terminal.write([replace(RUNNING, state="no_signal")])
    terminal.close()
    stale = capsys.readouterr().out
    assert all(text in live for text in ["SIMULATED, replay x4", "12.3", "(flat)", "[bold]"])
    assert "\x1b[2J" not in live
    assert "NO SIGNAL" in stale
    assert "12.3" not in stale
