"""What only a real window can show: that words fit, and that nothing moves."""

import pytest
from PySide6.QtGui import QColor, QCursor, QFontMetrics
from PySide6.QtWidgets import QFileDialog, QListView, QPushButton

from eegmon.ward.window import WardWindow
from processors.records import Alarm, Status
from sinks.base import Monitor
from sinks.dashboard.layouts import make_window
from sinks.dashboard.widgets import theme
from sinks.dashboard.widgets.basic import ENDED, font_of, start_qt
from sinks.views.settings import DashboardSettings
from sinks.views.ward.model import Ward
from streamer.config.load import load_config
from tests import wards


def shown(qtbot, window):
    qtbot.addWidget(window, before_close_func=lambda x: x.setProperty(ENDED, True))
    window.resize(1366, 768)
    window.show()
    return window


def screen_of(qtbot, preset):
    config = load_config(preset)
    processors = {entry.name: entry.settings for entry in config.processors}
    monitor = Monitor("cot", processors=processors, rules=config.alarms, displays=config.displays)
    return shown(qtbot, make_window(DashboardSettings(), monitor, lambda: 0.0))


def tell(qtbot, window, status):
    window.feed([status])
    window.draw()
    qtbot.wait(20)


@pytest.mark.parametrize("count", [1, 3, 6, 12])
def test_every_alarms_name_has_room_in_full(qtbot, count):
    window = screen_of(qtbot, "nicu")
    rules = window.monitor.rules[:count]
    alarms = tuple(Alarm(x.id, x.text, x.priority, x.kind, "active") for x in rules)
    tell(qtbot, window, Status("running", 0, alarms=alarms))
    boxes = window.alarms.list.boxes()
    assert {x.line.id for x in boxes} - {""} == {rule.id for rule in rules}
    for line, box, size_px in boxes:
        assert window.alarms.list.rect().contains(box) and size_px >= 10
        assert QFontMetrics(font_of(size_px, True)).horizontalAdvance(line.name) < box.width()


@pytest.mark.parametrize("preset", ["nicu", "default", "hypnosis"])
def test_no_button_moves_when_a_banner_an_alarm_or_a_question_appears(qtbot, preset):
    window = screen_of(qtbot, preset)
    tell(qtbot, window, Status("running", 0))
    buttons = [x for x in window.findChildren(QPushButton) if x.isVisible()]
    before = [x.mapTo(window, x.rect().center()) for x in buttons]
    lost = Alarm("no_signal", "No signal", "medium", "technical", "active")
    tell(qtbot, window, Status("no_signal", 0, problems=("a long story " * 25,), alarms=(lost,)))
    assert window.header.banner.isVisible() and window.alarms.acknowledge.isVisible()
    assert [x.mapTo(window, x.rect().center()) for x in buttons] == before
    window.buttons["End run"].click()
    qtbot.wait(20)
    assert [x.mapTo(window, x.rect().center()) for x in buttons] == before


def test_qts_own_dialog_is_light_on_dark(qtbot):
    start_qt()
    dialog = shown(qtbot, QFileDialog(options=QFileDialog.Option.DontUseNativeDialog))
    dialog.setStyleSheet(theme.STYLE_SHEET)
    files = dialog.findChild(QListView, "listView")
    assert QColor(files.viewport().grab().toImage().pixel(2, 2)).lightness() < 60
    assert files.palette().text().color().lightness() > 200


def test_the_ward_keeps_the_tile_under_the_pointer_and_asks_before_it_closes(qtbot):
    ward = Ward()
    ward.connection("", 0)
    window = shown(qtbot, WardWindow(ward))

    def names_after(*messages):
        for message in messages:
            ward.receive(*message, False, 1)
        ward.update(1)
        window.draw()
        qtbot.wait(20)
        return [view.tile.name for view in window.grid.views]

    assert names_after(*map(wards.status, "abc")) == ["a", "b", "c"]
    second = window.grid.views[1]
    QCursor.setPos(second.mapToGlobal(second.rect().center()))
    raised = wards.status("c", alarms={"low": "active"}, alarms_since_s={"low": 540.0})
    assert names_after(wards.alarm("c"), raised) == ["c", "b", "a"]
    assert window.grid.views[0].tile.alarm_lines[0].detail == "since 0:09:00"
    QCursor.setPos(-50, -50)
    assert names_after() == ["c", "a", "b"]
    assert not window.close() and window.close_question.isVisible()
    window.close_question.yes.click()
    assert not window.isVisible()
