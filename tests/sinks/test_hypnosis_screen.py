from dataclasses import replace
from itertools import islice

import numpy as np
import pytest
from PySide6.QtCore import Qt

from eegmon.live.demo import demo_document
from processors.records import ChannelReading, Event, Reading, Status
from sinks.base import Monitor
from sinks.commands import SetPhase
from sinks.dashboard.alarms import sound
from sinks.dashboard.layouts import make_window
from sinks.dashboard.panels.band_change import BandChangePanel
from sinks.dashboard.panels.head import place
from sinks.dashboard.panels.phase_bar import PhaseBar
from sinks.dashboard.panels.similarity import HeadPanel, PairPanel
from sinks.dashboard.panels.verdict import VerdictPanel
from sinks.views.settings import DashboardSettings
from streamer.config.load import parse_config
from streamer.config.schema import SimulatorSettings
from streamer.engine.core import Engine
from streamer.simulator import Simulator
from tests.support import RULES

CONFIG = parse_config(demo_document("hypnosis"))


@pytest.fixture
def commands():
    return []


@pytest.fixture
def window(qtbot, commands):
    monitor = Monitor(
        "test",
        processors={entry.name: entry.settings for entry in CONFIG.processors},
        command=commands.append,
        phases=CONFIG.phases,
        rules=RULES,
    )
    window = make_window(DashboardSettings(), monitor, lambda: 0.0)
    qtbot.addWidget(window)
    window.show()
    qtbot.waitExposed(window)
    window.details.click()
    return window


def show(window, messages, state="running"):
    window.feed([*messages, Status(state, 0.0)])
    window.draw()
    window.grab()


def play(window, seconds, *channels):
    simulator = Simulator(SimulatorSettings(scenario="hypnosis", channels=channels))
    engine = Engine(CONFIG, simulator.info, traces=True)
    show(window, [m for c in islice(simulator.chunks(256), seconds) for m in engine.push(c)])


def test_a_headband_shows_provisional_values_within_seconds(window):
    play(window, 8, "TP9", "AF7", "AF8", "TP10")
    head = window.findChild(HeadPanel)
    assert head.basis.text() == "PROVISIONAL: last 8 s · full window in 82 s"
    assert all(0 < value < 1 for value in head.map.values.values())
    assert {p.pairs.currentText() for p in window.findChildren(PairPanel)} == set(head.map.values)
    assert window.chooser.count() == 4
    show(window, [], "no_signal")
    assert not head.map.live
    assert "not live" in head.basis.text()


def test_mid_session(window):
    play(window, 110, "O1", "O2", "C3", "C4", "F8", "P8")
    head, trends = window.findChild(HeadPanel), window.findChildren(PairPanel)
    head.sets.choose("f6")
    window.choose("C3")
    channels = window.history.latest["similarity"].channels
    assert head.map.values == {pair: c.values["f6"] for pair, c in channels.items()}
    assert "PROVISIONAL" not in head.basis.text()
    assert [trend.pairs.currentText() for trend in trends] == ["C3~C4", "F8~P8"]
    names = {name.toPlainText() for name in trends[0].plot.names if name.isVisible()}
    assert names == {"baseline", "induction", "deepening"}
    assert window.findChild(VerdictPanel).verdict.text() == "Changed"


def test_power_is_against_the_baseline_phase_alone(window):
    def theta(start_s, power):
        channels = {"O1": ChannelReading("ok", {"theta": power})}
        return Reading("bands", start_s, start_s + 4, channels, {"theta": "uV^2"})

    panel = window.findChild(BandChangePanel)
    show(window, [theta(0, 7.0)])
    assert "the first 24 s" in panel.caption.text()
    show(window, [Event("phase", 10, "baseline"), theta(8, 999.0), theta(10, 1.0), theta(14, 4.0)])
    show(window, [theta(18, 999.0), Event("phase", 20, "induction"), theta(22, 20.0)])
    assert panel.numbers["theta"].text() == "theta +10.0 dB"
    assert panel.caption.text() == "O1 · against the baseline phase"


def test_keys_and_buttons_set_phases_while_a_note_is_typed(window, commands, qtbot):
    with qtbot.waitActive(window):
        window.activateWindow()
    qtbot.keyClicks(window.note, "item 2")
    qtbot.keyClick(window.note, Qt.Key.Key_F2)
    qtbot.keyClick(window.note, Qt.Key.Key_3, Qt.KeyboardModifier.ControlModifier)
    qtbot.mouseClick(window.findChild(PhaseBar).buttons["return"], Qt.MouseButton.LeftButton)
    assert commands == [SetPhase(name) for name in ("induction", "deepening", "return")]
    assert window.note.text() == "item 2"
    assert window.note.hasFocus()


def test_electrodes_lie_where_they_do_on_a_head():
    assert place("T3") == place("T7")
    assert place("T3").x() < place("C3").x() < place("Cz").x() == 0 < place("C4").x()
    assert place("Fp1").y() < place("F3").y() < 0 < place("TP9").y() < place("O1").y()
    assert place("sensor 1") is None


def test_it_starts_on_a_channel_that_is_on_and_keeps_a_chosen_one(window):
    def states(**by_channel):
        channels = {name: ChannelReading("ok", {"state": x}) for name, x in by_channel.items()}
        return [Reading("quality", 0, 1, channels, {"state": "category"})]

    window.history.monitor = replace(window.history.monitor, checked=("quality",))
    show(window, states(C3="good", O1="loose"))
    assert window.channel == "C3"
    window.choose("O1")
    show(window, states(C3="good", O1="loose"))
    assert window.channel == "O1"


def test_a_lasting_loss_gets_the_quiet_tone_if_that_is_wanted(qtbot, monkeypatch, tmp_path):
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path))
    tones, now, plain = [], [0.0], sound.samples_of
    monkeypatch.setattr(sound, "samples_of", lambda tone: tones.append(tone) or plain(tone))
    monitor = Monitor("test", processors={x.name: x.settings for x in CONFIG.processors})
    qtbot.addWidget(window := make_window(DashboardSettings(), monitor, lambda: now[0]))
    window.tone.click()
    show(window, [])
    for now[0] in (2.0, 4.0, 6.0):
        assert not tones
        show(window, [], "no_signal")
    qtbot.waitUntil(lambda: tones == ["soft"])
    peaks = [np.frombuffer(plain(tone), np.int16).max() for tone in ("soft", "medium")]
    assert peaks[0] < peaks[1] / 5
