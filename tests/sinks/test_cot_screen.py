from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QComboBox, QPushButton

from processors.check.quality import QualitySettings
from processors.cot.aeeg import AeegSettings
from processors.maturation.asymmetry import AsymmetrySettings
from processors.patient import Patient
from processors.records import Alarm, Channel, ChannelReading, Event, Reading, SourceInfo, Status
from sinks.base import Monitor
from sinks.commands import Acknowledge, AddNote, PauseSound
from sinks.dashboard.layouts import make_window
from sinks.dashboard.panels.cot import CotPanel
from sinks.dashboard.trends.lanes import AXIS_PX
from sinks.views import colours, wording
from sinks.views.settings import DashboardSettings
from tests.sinks.test_dashboard import Clock, show
from tests.support import RULES

COT = {"a": AeegSettings(), "q": QualitySettings(), "s": AsymmetrySettings()}
BOTH = ("C4-T4", "C3-T3")
MARGINS = "Margins, \N{MICRO SIGN}V"
RUNNING = Status("running", 1e9, source=SourceInfo("Amp", 256, ()))
SUPPRESSED = Alarm("suppression", "Suppressed", "high", "physiological", "active", "present")
LEAD_OFF = Alarm("lead_off", "Lead off", "medium", "technical", "active", "present")


@pytest.fixture
def commands():
    return []


@pytest.fixture
def open_window(qtbot, commands):
    def open_(processors=COT, rules=True, **settings):
        monitor = Monitor(
            "cot",
            processors=processors,
            command=commands.append,
            rules=RULES * rules,
            patient=Patient("", 31.5),
        )
        window = make_window(DashboardSettings(**settings), monitor, Clock())
        qtbot.addWidget(window)
        window.show()
        qtbot.waitExposed(window)
        return window

    return open_


def reading(processor, end_s, channels=BOTH, **values):
    found = dict.fromkeys(channels, ChannelReading("ok", values))
    return Reading(processor, end_s - 15, end_s, found, dict.fromkeys(values, ""))


def aeeg(end_s, channels=BOTH, background="continuous"):
    values = {"lower": 5.0, "upper": 25.0, "suppression_ratio": 0.25, "ibi_s": 12.0}
    return reading("a", end_s, channels, background=background, **values)


def alarm_names(window):
    return [line.name for line in window.alarms.list.lines]


def test_the_band_is_drawn_to_scale_with_left_on_top_and_breaks_at_a_gap(open_window, qtbot):
    window = open_window()
    show(window, RUNNING, *(aeeg(at) for at in range(15, 3601, 15) if not 1800 < at <= 2700))
    qtbot.wait(1)
    panel = window.findChild(CotPanel)
    lane, px_s = panel.aeeg[0], panel.timeline.range.px_s
    image = lane.grab().toImage()

    def heights(time_s):
        x = lane.width() - round((3600 - time_s) / px_s)
        ys = [y for y in range(lane.height()) if image.pixelColor(x, y).blue() > 150]
        return 1 - np.array(ys) / lane.height()

    assert heights(900)[[0, -1]] == pytest.approx([np.log10(25) / 2, 0.25], abs=0.02)
    assert not heights(2200).size and heights(3000).size


def test_the_words_of_each_side(open_window):
    window = open_window()
    source = SourceInfo("Amp", 256, (Channel("C3", "C3", impedance_kohm=4.5), Channel("T3", "T3")))
    show(window, replace(RUNNING, source=source), aeeg(86_400, background="unclassified"))
    left, right = window.findChild(CotPanel).cards
    assert (left.side.text(), left.background.text()) == ("Left  C3-T3", "Check raw EEG")
    assert left.age.text() == "age 31+4 weeks"
    assert [figure.text() for figure in left.figures.values()] == [
        "5.0\N{EN DASH}25",
        "25%",
        "12 s",
    ]
    assert "C3 4.5 k" in left.signal.text() and "connection" not in right.signal.text()

    show(window, reading("q", 86_402, ["C3-T3"], signal="lead_off"))
    assert (left.background.text(), left.figures[MARGINS].text()) == ("Unknown", wording.UNKNOWN)
    assert left.signal.text().startswith("Lead off") and right.background.text() != "Unknown"
    show(window, replace(RUNNING, state="no_signal"))
    assert (right.background.text(), right.signal.text()) == ("Unknown", "Not live")


def test_the_side_cards_fit_a_low_window(open_window, qtbot):
    window = open_window()
    window.resize(1366, 640)
    show(window, RUNNING, aeeg(15))
    qtbot.wait(20)
    for card in window.findChild(CotPanel).cards:
        assert card.minimumSizeHint().height() <= card.height()


def test_one_channel_has_one_lane_and_no_asymmetry(open_window):
    window = open_window()
    show(window, RUNNING, aeeg(15, ["P3-P4"]))
    panel = window.findChild(CotPanel)
    assert [lane.isVisible() for lane in panel.aeeg] == [True, False]
    panel.research.click()
    assert not panel.curves[1].isVisible()


def test_research_lanes_are_a_choice(open_window):
    window = open_window()
    show(window, RUNNING, aeeg(15))
    panel = window.findChild(CotPanel)
    assert panel.signal.isVisible() and panel.seizures.isVisible()
    assert not panel.curves[1].isVisible() and not panel.spectrogram.isVisible()
    panel.research.click()
    assert panel.curves[1].isVisible()


def test_of_many_leads_one_left_and_one_right_are_shown(open_window):
    window = open_window()
    show(window, RUNNING, aeeg(15, ["C3-T3", "C3-P3", "C4-T4", "C4-P4"]))
    lanes = window.findChild(CotPanel).aeeg
    assert [lane.channels for lane in lanes] == [["C3-T3"], ["C4-T4"]]
    window.choose("C4-P4")
    assert [lane.channels for lane in lanes] == [["C3-P3"], ["C4-P4"]]


def test_the_margins_are_those_of_the_class(open_window):
    window = open_window()
    values = {"lower": 2.0, "upper": 4.0, "background_lower": 3.0, "background_upper": 40.0}
    show(window, RUNNING, reading("a", 15, background="discontinuous", **values))
    assert window.findChild(CotPanel).cards[0].figures[MARGINS].text() == "3.0\N{EN DASH}40"


def test_no_name_on_the_trend_covers_another_and_every_mark_is_counted(open_window):
    window = open_window()
    rng = np.random.default_rng(0)
    ticks = [(int(x), Event("note", 0, f"Note {x}")) for x in rng.integers(0, 900, 60)]
    names = window.findChild(CotPanel).events.names(ticks)
    assert len(names) > 8 and sum(1 + name.more for name in names) == len(ticks)
    assert not any(a.box.intersects(b.box) for a, b in combinations(names, 2))


def test_looking_back_holds_still_says_so_and_a_click_gives_its_time(open_window, qtbot):
    window = open_window()
    panel, now_s = window.findChild(CotPanel), 80 * 3600
    timeline, lane = panel.timeline, panel.aeeg[0]
    show(window, RUNNING, aeeg(now_s))
    qtbot.wait(1)
    assert not panel.past.isVisible()
    timeline.bar.setValue(0)
    assert timeline.range.edges(lane.columns)[0] == pytest.approx(8 * 3600, abs=120)
    timeline.bar.setValue(100_000)
    show(window, RUNNING, aeeg(now_s + 15))
    assert timeline.range.end_s == 100_000 and panel.past.isVisible()
    with qtbot.waitSignal(timeline.clicked) as click:
        qtbot.mouseClick(lane, Qt.LeftButton, pos=QPoint(AXIS_PX + lane.columns - 100, 20))
    px_s = timeline.range.px_s
    assert click.args[0] == pytest.approx(100_000 - 99 * px_s, abs=px_s)
    timeline.back.click()
    assert timeline.range.end_s == now_s + 15 and not panel.past.isVisible()


def test_only_a_live_source_gets_the_time_of_day(open_window):
    window = open_window()
    timeline = window.findChild(CotPanel).timeline
    show(window, replace(RUNNING, time_s=60))
    assert timeline.range.start_utc == 1e9 - 60
    show(window, replace(RUNNING, source=replace(RUNNING.source, speed=4)))
    assert timeline.range.start_utc is None


def test_buttons_send_commands(open_window, commands):
    window = open_window(notes=["Wash & weigh"])
    show(window, replace(RUNNING, alarms=(SUPPRESSED,)))
    (note,) = (x for x in window.findChildren(QPushButton) if x.text() == "Wash && weigh")
    for button in (note, window.alarms.acknowledge, window.alarms.pause):
        button.click()
    assert commands == [AddNote("Wash & weigh"), Acknowledge(), PauseSound()]


@pytest.mark.parametrize(
    ("change", "words", "look", "audible"),
    [
        ({}, "!!! Suppressed · since", ("filled", colours.ALARM_HIGH), "high"),
        ({"acknowledged": True}, "acknowledged", ("outline", colours.ALARM_HIGH), "medium"),
        (
            {"state": "latched", "condition": "absent"},
            "ended",
            ("dashed", colours.ALARM_HIGH),
            "high",
        ),
        (
            {"state": "latched", "condition": "unknown"},
            "now unknown",
            ("dashed", colours.ALARM_HIGH),
            "high",
        ),
        ({"state": "unknown"}, "Cannot be judged", ("plain", colours.TEXT), "medium"),
    ],
)
def test_each_state_of_an_alarm(open_window, change, words, look, audible):
    window = open_window({})
    bar, status = window.alarms, replace(RUNNING, alarms=(LEAD_OFF, replace(SUPPRESSED, **change)))
    bar.only_beeps = True
    show(window, LEAD_OFF.event(0), SUPPRESSED.event(0), status)
    (line,) = (line for line in bar.list.lines if "Suppressed" in line.text)
    assert words in line.text and (line.look, line.colour) == look
    assert "!! Lead off" in alarm_names(window) and bar.state.audible == audible
    assert "beep" in bar.remark.text()
    show(window, replace(status, sound_paused_s=95))
    assert bar.state.audible is None and bar.pause.text() == "Paused 1:35"


def test_a_frozen_monitor_sounds_despite_an_old_pause_and_can_be_silenced(open_window):
    window = open_window()
    bar, clock = window.alarms, window.history.clock
    quiet = replace(RUNNING, alarms=(replace(SUPPRESSED, state="normal"),), sound_paused_s=90)
    for _ in range(2):
        show(window, quiet)
        assert alarm_names(window) == ["No patient alarm", "No equipment alarm"]
        clock.now += 3
        show(window)
        assert bar.state.audible == "medium"
        assert alarm_names(window) == [
            "!! Monitor not responding",
            "Unknown: 1 of 1 patient alarms",
        ]
        bar.pause.click()
        show(window)
        assert bar.state.audible is None
        clock.now += 120
        show(window)
        assert bar.state.audible == "medium"
        bar.acknowledge.click()
        show(window)
        assert bar.state.audible is None and "not responding" in alarm_names(window)[0]


def test_without_rules_the_bar_comes_only_with_an_alarm_and_takes_over_from_the_banner(open_window):
    window = open_window({}, rules=False)
    show(window, RUNNING)
    assert not window.alarms.isVisible() and not window.alarms.sounds
    lost = replace(LEAD_OFF, id="no_signal", text="No signal")
    show(window, replace(RUNNING, state="no_signal", alarms=(lost,)))
    banner = window.header.banner
    assert window.alarms.isVisible() and not window.findChild(CotPanel)
    assert (banner.text(), banner.colour) == ("What you see is not live.", colours.MIDLINE)


def test_a_click_leaves_the_keyboard_with_the_note(open_window):
    window = open_window()
    for kind in (QPushButton, QComboBox):
        policies = {widget.focusPolicy() for widget in window.findChildren(kind)}
        assert policies and policies <= {Qt.FocusPolicy.TabFocus, Qt.FocusPolicy.NoFocus}
    assert window.focusWidget() is window.note


def test_while_waiting_it_says_so_once_and_that_nothing_is_watched(open_window):
    window = open_window()
    alarms = tuple(replace(SUPPRESSED, id=name, state="unknown") for name in "ab")
    problems = ("waiting for an EEG stream", "mqtt: no broker")
    show(window, Status("waiting", 1e9, alarms=alarms, problems=problems))
    assert window.header.banner.text() == "Waiting for an EEG stream.  mqtt: no broker."
    assert window.alarms.list.lines[0].text == "Unknown: not watched · No alarm can be judged now"
    show(window, replace(RUNNING, state="starting"))
    state, origin = window.header.state, window.header.origin
    assert (state.text(), origin.text()) == ("○ Starting", "Amp")
    assert "256 Hz" in state.toolTip() and "0 channels" not in state.toolTip()
