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


def test_a_narrow_terminal_keeps_each_figure_with_its_name(capsys, monkeypatch):
    for name, value in {"FORCE_COLOR": "1", "TERM": "xterm", "COLUMNS": "40"}.items():
        monkeypatch.setenv(name, value)
    terminal = Terminal(TerminalSettings(), Monitor("cot"))
    terminal.write([READING, RUNNING])
    terminal.close()
    shown = capsys.readouterr().out
    rate = f"{RUNNING.source.rate_hz:g} Hz"
    assert all(text in shown for text in [rate, "lag 0.0 s", "gaps 0", "dropped 0"])
