"""Alarms sound and show under every layout, and whatever happens to the drawing."""

import asyncio
import threading
from dataclasses import replace

import pytest
from PySide6.QtCore import QTimer

from eegmon.ward.sound import WardSound
from eegmon.ward.window import WardWindow
from sinks.base import Monitor
from sinks.commands import ResumeRun, Stop
from sinks.dashboard.alarms import sound
from sinks.dashboard.layouts import make_window
from sinks.dashboard.layouts.header import Header
from sinks.dashboard.layouts.plain import PlainWindow
from sinks.dashboard.panels.cot import CotPanel
from sinks.dashboard.panels.eeg import EegPanel
from sinks.dashboard.sink import Dashboard
from sinks.views.settings import DashboardSettings
from sinks.views.ward.model import Ward
from streamer.config.load import load_config
from tests import wards
from tests.sinks.test_cot_screen import RUNNING, SUPPRESSED
from tests.support import RULES, wait_for

ALARMING = replace(RUNNING, alarms=(SUPPRESSED,))


@pytest.fixture
def played(monkeypatch):
    """The tones that the loudspeaker has been given so far."""
    tones = []
    plain = sound.samples_of
    monkeypatch.setattr(sound, "samples_of", lambda tone: tones.append(tone) or plain(tone))
    return lambda: tones


def monitor_of(*presets, **more):
    entries = (entry for preset in presets for entry in load_config(preset).processors)
    processors = {entry.name: entry.settings for entry in entries}
    return Monitor("cot", processors=processors, rules=RULES, **more)


def alarm_until(sink, done):
    """Show the window while a pipeline reports an alarm, until `done`."""

    async def pipeline():
        running = asyncio.create_task(sink.run())
        for _ in range(600):
            sink.take(ALARMING)
            await asyncio.sleep(0.1)
            if done():
                break
        sink.inbox.close()
        await running

    thread = threading.Thread(target=asyncio.run, args=[pipeline()])
    thread.start()
    sink.show()
    thread.join()
    sink.close()
    assert done()


@pytest.mark.parametrize("layout", ["default", "cot", "trials", "hypnosis"])
def test_rules_sound_under_every_layout(qapp, played, layout):
    sink = Dashboard(DashboardSettings(layout=layout), monitor_of("nicu", "hypnosis", "trials"))
    alarm_until(sink, lambda: "high" in played())
    assert not sink.fault


def test_sound_false_is_silent(qapp, played):
    sink = Dashboard(DashboardSettings(sound=False), monitor_of("nicu"))
    alarm_until(sink, lambda: sink.inbox.drains > 5)
    assert not played()


def test_similarity_beside_an_aeeg_keeps_the_cot_screen(qtbot):
    qtbot.addWidget(window := make_window(DashboardSettings(), monitor_of("nicu", "hypnosis")))
    assert window.findChild(CotPanel) and window.alarms.sounds


@pytest.mark.parametrize("broken", [EegPanel, Header])
def test_after_a_drawing_error_alarms_still_sound_and_show(qapp, played, monkeypatch, broken):
    monkeypatch.setattr(broken, "draw", lambda *_, **__: 1 / 0)
    sink, shown = Dashboard(DashboardSettings(), monitor_of("nicu")), []

    def look():
        for window in (w for w in qapp.topLevelWidgets() if w.isVisible() and sink.fault):
            if isinstance(window, PlainWindow):
                shown.append(window.alarms.text())
            else:
                shown.extend(line.name for line in window.alarms.list.lines)

    timer = QTimer(interval=100, timeout=look)
    timer.start()
    alarm_until(sink, lambda: "high" in played() and any("Suppressed" in text for text in shown))
    timer.stop()
    assert "division by zero" in sink.fault


def test_a_frozen_screen_still_sounds(qapp, played, monkeypatch):
    monkeypatch.setattr(Header, "draw", lambda *_, **__: wait_for(lambda: "high" in played()))
    sink = Dashboard(DashboardSettings(), monitor_of("nicu"))
    alarm_until(sink, lambda: "high" in played())
    assert not sink.fault


def test_closing_a_window_with_rules_asks_first_and_a_recent_stop_is_offered(qtbot):
    asked = []
    monitor = monitor_of("nicu", command=asked.append)
    qtbot.addWidget(window := make_window(DashboardSettings(), replace(monitor, stopped_ago_s=90)))
    window.show()
    assert not window.close() and window.isVisible() and window.questions.stop.isVisible()
    window.questions.stop.no.click()
    assert window.questions.resume.isVisible() and not asked
    window.questions.resume.yes.click()
    window.close()
    window.questions.stop.yes.click()
    assert asked == [ResumeRun(), Stop()]
    window.hide()


def alarming_ward():
    ward = Ward()
    ward.connection("", 0)
    for message in (wards.alarm("cot-1"), wards.status("cot-1", alarms={"low": "active"})):
        ward.receive(*message, False, 1)
    ward.update(1)
    return ward


def test_the_ward_sounds_though_its_window_never_draws(played, monkeypatch):
    class Feed:
        refresh = staticmethod(alarming_ward)

    monkeypatch.setattr("eegmon.ward.sound._FROZEN_S", 0.2)
    ward = WardSound(Feed())
    wait_for(lambda: "high" in played())
    ward.close()


def test_a_ward_that_cannot_draw_its_tiles_lists_the_alarms(qtbot):
    qtbot.addWidget(window := WardWindow(alarming_ward()))
    window.show()
    window.draw_plainly()
    assert "Suppressed background" in window.plain.text() and not window.grid.isVisible()
