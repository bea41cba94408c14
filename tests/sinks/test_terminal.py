from dataclasses import replace

from processors.records import ChannelReading, Event, Reading, Status
from processors.trials.settings import TrialsSettings
from sinks.base import Monitor
from sinks.terminal.sink import Terminal, TerminalSettings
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


def test_long_lines_do_not_push_the_view_off_a_small_terminal(capsys, monkeypatch):
    for name, value in {
        "FORCE_COLOR": "1",
        "TERM": "xterm",
        "COLUMNS": "80",
        "LINES": "24",
    }.items():
        monkeypatch.setenv(name, value)
    many = replace(READING, channels={f"E{n}": CHANNELS["C3"] for n in range(30)})
    events = [Event("pairs", 0, "C3~C4, " * 30), Event("ack", 5, "")]
    terminal = Terminal(TerminalSettings(), Monitor("cot"))
    terminal.write([many, *events, replace(RUNNING, problems=("no broker " * 20,))])
    shown = capsys.readouterr().out
    terminal.close()
    assert len(shown.splitlines()) <= 24
    assert "more channels" in shown and "alarms acknowledged" in shown


def test_the_aeeg_comes_before_research_features_and_a_trial_before_its_windows(capsys):
    def reading(processor, *features):
        channels = {"C3": ChannelReading("ok", dict.fromkeys(features, 1.0))}
        return Reading(processor, 0, 10, channels, dict.fromkeys(features, ""))

    cot = [reading("rqa", "rr", "det", "lam"), reading("aeeg", "lower", "upper", "background")]
    for readings in (cot, [reading("trials.curves", "det"), reading("trials", "det_amp")]):
        monitor = Monitor("cot", processors={"trials": TrialsSettings()})
        Terminal(TerminalSettings(), monitor).write([*readings, RUNNING])
    first, second = capsys.readouterr().out.splitlines()
    assert "C3: lower 1.00, upper 1.00, background 1.00" in first
    assert second.endswith("C3: det_amp 1.00")
