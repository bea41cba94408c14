import io
import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication
from rich.console import Console

from eegmon.ward.terminal import table
from eegmon.ward.window import WardWindow
from sinks.views import colours
from sinks.views.ward.model import MAX_COTS, Ward
from tests.wards import aeeg, alarm, history, quality, second, status, will

ACTIVE = {"low": "active"}


@pytest.fixture
def ward():
    ward = Ward()
    ward.connection("", 0)
    return ward


def hear(ward, at, *messages, retained=False):
    for message in messages:
        ward.receive(*message, retained, at)
    ward.update(at)
    return ward.tiles[0] if ward.tiles else None


def test_silence_is_a_loss_which_withdraws_the_values_and_sounds(ward):
    tile = hear(ward, 10, status("c"), aeeg("c"), quality("c"))
    assert (tile.headline, tile.detail, tile.origin) == ("Continuous", "Signal good", "SIMULATED")
    assert (hear(ward, 14.9).state, ward.audible) == ("running", None)
    tile = hear(ward, 15.1, aeeg("c", 615))
    assert (tile.state, tile.sides, ward.audible) == ("lost", (), "medium")
    ward.silence_lost()
    assert (hear(ward, 16).state, ward.audible) == ("lost", None)
    assert hear(ward, 17, status("c")).state == "running"
    assert (hear(ward, 18, will("c")).state, ward.audible) == ("lost", "medium")
    stopped = status("c", state="offline", stopped=True)
    assert (hear(ward, 99, stopped).state, ward.audible) == ("stopped", None)


def test_a_retained_status_is_no_proof_of_life(ward):
    tile = hear(ward, 0.1, alarm("c"), status("c", alarms=ACTIVE), retained=True)
    assert (tile.state, tile.alarms) == ("unknown", ())
    assert [line.text for line in hear(ward, 5.1).alarm_lines] == [
        "Last heard: !!! Suppressed background"
    ]
    assert (ward.tiles[0].state, ward.audible) == ("lost", "high")
    assert hear(ward, 6, ("eegmon/c/status", b"")) is None


def test_a_backlog_fills_the_trend_but_is_not_current(ward):
    tile = hear(ward, 1, status("c", 600), aeeg("c", 300), quality("c", 300), aeeg("c", 285))
    assert (tile.headline, tile.detail) == ("Class unknown", "Signal unknown")
    lower = ward.run_of(tile).store.series("aeeg", "C3-T3", "lower")
    assert lower.extremes(np.array([290.0, 295]))[0] == pytest.approx(8 + 1.6 * np.sin(1.5))
    assert hear(ward, 2, aeeg("c", 585)).headline == "Continuous"
    assert hear(ward, 2, quality("c", signal="lead_off")).headline == "Class unknown"


def test_a_new_run_starts_empty_and_is_no_duplicate(ward):
    hear(ward, 10, alarm("c"), status("c", alarms=ACTIVE), aeeg("c"))
    tile = hear(ward, 11, status("c", run="b"), aeeg("c", 615), alarm("c"))
    assert (tile.state, tile.run, tile.alarms, tile.trend_end_s) == ("running", "b", (), None)
    assert hear(ward, 12, will("c")) == tile


def test_two_monitors_of_one_name_show_alarms_but_no_values(ward):
    hear(ward, 10, status("c"), aeeg("c"))
    hear(ward, 10.5, alarm("c", run="b"), status("c", run="b", alarms=ACTIVE))
    for at, message in ((11, status("c")), (11.5, status("c", run="b", alarms=ACTIVE))):
        tile = hear(ward, at, message)
        assert (tile.state, tile.sides, len(tile.alarms)) == ("duplicate", (), 1)
    assert hear(ward, 12, will("c", "b")).headline == "Continuous"


def test_without_the_broker_everything_is_unknown(ward):
    hear(ward, 10, status("c"), aeeg("c"))
    ward.connection("gone", 11)
    assert (hear(ward, 11).state, ward.tiles[0].sides, ward.audible) == ("unknown", (), "medium")
    ward.connection("", 12)
    assert [hear(ward, at).state for at in (13, 18)] == ["unknown", "lost"]


def test_the_order_of_urgency_and_the_pause(ward):
    hear(ward, 9, status("off", state="offline", stopped=True), status("c10"), status("c2"))
    hear(ward, 9, status("quiet", state="no_signal"), will("lost"))
    hear(ward, 9, alarm("yellow", "medium"), status("yellow", alarms=ACTIVE))
    ward.pause_sound()
    hear(ward, 10)
    assert ward.audible is None
    hear(ward, 10, alarm("red"), status("red", alarms=ACTIVE))
    assert [t.name for t in ward.tiles] == ["red", "lost", "yellow", "quiet", "c2", "c10", "off"]
    assert ward.audible == "high"
    hear(ward, 10, alarm("red", acknowledged=True))
    assert ward.audible == "medium"


TOPIC, GOOD = status("c")
MALFORMED = [
    *(
        (TOPIC, text)
        for text in (b"{", b"\xff", b"[]", b"null", b"[" * 50_000, GOOD + b" " * 70_000)
    ),
    *((topic, GOOD) for topic in ("eegmon//status", "eegmon/c", "eegmon/c/readings/aeeg")),
    *(status("c", v=v) for v in (2, True, "1")),
    *(status("c", time_s) for time_s in (float("nan"), float("inf"), -1, 10**400, "3", None)),
    status("c", state="fine"),
    status("c", alarms=["low"]),
    alarm("c", priority="top"),
    aeeg("c", 9e6),
    aeeg("c", 615, channels={"C3": {"quality": "ok", "values": {"lower": "5"}}}),
]


@pytest.mark.parametrize("message", MALFORMED, ids=range(len(MALFORMED)))
def test_a_malformed_message_is_counted_and_changes_nothing(ward, message):
    before = hear(ward, 1, status("c"), aeeg("c"))
    assert hear(ward, 1, message) == before
    assert (ward.malformed, len(ward.tiles)) == (1, 1)


@given(st.data())
def test_no_value_in_any_field_breaks_the_ward(data):
    ward = Ward()
    ward.connection("", 0)
    messages = [alarm("c"), status("c", alarms=ACTIVE), aeeg("c"), quality("c")]
    topic, payload = data.draw(st.sampled_from(messages))
    fields = json.loads(payload)
    anything = st.none() | st.booleans() | st.floats() | st.integers() | st.text()
    fields[data.draw(st.sampled_from(sorted(fields)))] = data.draw(anything | st.lists(anything))
    hear(ward, 1, *messages[:2], (topic, json.dumps(fields).encode()))
    Console(file=io.StringIO()).print(table(ward, 24))
    assert json.dumps(ward.tiles[0].as_json(), allow_nan=False)


def test_cots_are_bounded_and_only_stopped_ones_make_room(ward):
    hear(ward, 1, status("old", state="offline", stopped=True))
    hear(ward, 1, *(status(f"c{n}") for n in range(MAX_COTS + 5)))
    assert [tile.name for tile in ward.tiles] == [f"c{n}" for n in range(MAX_COTS)]
    assert "not shown" in ward.notice


def test_text_stays_literal_in_the_terminal(ward):
    hear(ward, 1, alarm("[red]%1B[2J", message="[b]x\x1b[H"), status("[red]%1B[2J", alarms=ACTIVE))
    console = Console(file=io.StringIO(), width=160)
    console.print(table(ward, 24))
    text = console.file.getvalue()
    assert "SIMULATED [red] [2J" in text and "[b]x [H" in text and "\x1b" not in text


@pytest.mark.parametrize("count", [3, 16, 100])
def test_every_tile_is_in_view_and_a_click_opens_the_cot(ward, count):
    app = QApplication.instance() or QApplication([])
    hear(ward, 1, *(m for n in range(count) for m in history(n, 60) + second(n, 60)))
    window = WardWindow(ward)
    window.resize(1366, 700)
    window.show()
    window.draw()
    app.processEvents()
    views = window.grid.views
    assert len(views) == count
    assert all(view.visibleRegion().boundingRect() == view.rect() for view in views)
    QTest.mouseClick(views[0], Qt.MouseButton.LeftButton)
    assert window.detail_view.title.text() == "cot-3  SIMULATED"
    assert window.detail_view.rows[1][2].text().startswith("C4-T4: Burst suppression")
    assert window.detail_view.alarms.isVisible()
    assert window.detail_view.alarms.lines[0].colour == colours.ALARM_HIGH
    assert not window.grab().isNull()
    QTest.keyClick(window, Qt.Key.Key_Escape)
    assert not window.detail_view.isVisible()
    assert not window.close() and window.close_question.isVisible()
    window.close_question.yes.click()
    assert not window.isVisible()
