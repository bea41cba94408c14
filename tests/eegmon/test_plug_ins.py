"""A plug-in of one file shows itself everywhere, with no edit to eegmon."""

import json
import socket
import sys

import pytest
from pythonosc.osc_message import OscMessage

from eegmon.ward.feed import BrokerFeed
from eegmon.ward.window import WardWindow
from processors.records import ChannelReading, Reading
from sinks.base import Monitor
from sinks.dashboard.layouts import make_window
from sinks.dashboard.review.show import review_window
from sinks.dashboard.trends.stack import LaneStack
from sinks.mqtt.broker import Broker, BrokerSettings
from sinks.osc.sink import Osc, OscSettings
from sinks.views.colours import RAMP
from sinks.views.settings import DashboardSettings
from sinks.views.ward.model import Ward
from streamer.archive import stored_monitor
from streamer.config.document import read_document
from streamer.config.load import parse_config
from tests import wards
from tests.commands import eegmon, refusal, write_config
from tests.end_to_end.test_report_and_export import Report
from tests.senders import BANDS, monitoring
from tests.support import wait_for

# `Plain` uses nothing but what the first release offered, and declares neither words nor labels.
PLUG_IN = """
import json
import eegmon
from eegmon import Display, Feature, Label, Lane
from processors.windowed import EpochSettings, WindowedProcessor

class Plain(WindowedProcessor[EpochSettings]):
    settings_type = EpochSettings
    units = {"span": "uV", "size": "category"}

    def measure(self, samples):
        return {"span": 42.0, "size": "very_large"}

class Declared(eegmon.WindowedProcessor):
    units = {"low": "uV", "high": "uV", "hit": "", "size": eegmon.CATEGORY}
    display = Display(
        "Swing",
        {"size": Feature("its size", (Label("small"), Label("big", "Big swing")))},
        (Lane("band", "low", "high"), Lane("marks", "hit"), Lane("labels", "size")),
    )

    def measure(self, samples):
        return {"low": -5.0, "high": 7.0, "hit": 1.0, "size": "big"}

class LinesSettings(eegmon.Settings):
    path: str

class Lines(eegmon.Sink):
    settings_type = LinesSettings

    def write(self, messages):
        with open(self.settings.path, "a") as file:
            for reading in (m for m in messages if isinstance(m, eegmon.Reading)):
                print(json.dumps([self.monitor.name, reading.end_s]), file=file)
"""
POINTS = """
[eegmon.processors]
plain = plugged:Plain
declared = plugged:Declared
broken = plugged:Missing
[eegmon.sinks]
lines = plugged:Lines
wrong = plugged:Plain
"""
SHOWN = {
    "plain": ["42.0 \xb5V", "Very large"],
    "declared": ["-5.00\u20137.00 \xb5V", "Yes", "Big swing"],
}
INFANT = {
    "simulator": {"scenario": "continuous", "channels": ["C3", "T3", "C4", "T4"], "speed": 50}
}


@pytest.fixture
def installed(tmp_path, monkeypatch):
    (site := tmp_path / "site" / "plugged-1.dist-info").mkdir(parents=True)
    (site / "METADATA").write_text("Metadata-Version: 2.1\nName: plugged\nVersion: 1\n")
    (site / "entry_points.txt").write_text(POINTS)
    (site.parent / "plugged.py").write_text(PLUG_IN)
    monkeypatch.syspath_prepend(site.parent)
    yield site
    sys.modules.pop("plugged", None)


def document(kind, *sinks):
    processors = [{"type": "aeeg"}, {"type": "quality"}, {"type": kind, "window_s": 2}]
    signal = {"channels": ["C3-T3", "C4-T4"]}
    return {
        "name": "cot",
        "source": INFANT,
        "signal": signal,
        "processors": processors,
        "sinks": list(sinks),
    }


def shown(window, processor):
    """The latest value beside each of its lanes, of those lanes that have something drawn."""
    rows = (row for row in window.findChild(LaneStack).rows if row.lane.processor == processor)
    return [row.values[0].text() for row in rows if row.isVisible() and is_inked(row.lane)]


def is_inked(lane):
    image = lane.grab().toImage()
    pixels = (
        image.pixelColor(x, y) for x in range(40, image.width()) for y in range(image.height())
    )
    return any(c.name() in RAMP or c.blue() > 150 > c.red() for c in pixels)


@pytest.mark.parametrize("kind", SHOWN)
def test_it_appears_live_in_review_in_the_report_and_at_the_ward(
    installed, kind, tmp_path, broker, qtbot
):
    sinks = [
        {"type": "recorder", "path": str(tmp_path / "runs")},
        {"type": "mqtt", "url": broker.url},
    ]
    with (
        BrokerFeed(Broker(BrokerSettings(url=broker.url))) as feed,
        monitoring(**document(kind, *sinks)) as heard,
    ):
        qtbot.addWidget(ward := WardWindow(feed.ward))
        ward.show()

        def at_the_ward():
            feed.refresh()
            ward.choose("cot")
            qtbot.wait(1)
            return shown(ward, kind) == SHOWN[kind]

        wait_for(at_the_ward)
        heard.status(lambda status: status.state == "running")
        messages = list(heard.messages)
    for layout in ("cot", "default", "hypnosis"):
        qtbot.addWidget(window := make_window(DashboardSettings(layout=layout), heard.monitor))
        window.show()
        window.feed(messages)
        if layout == "hypnosis":
            window.details.click()
        if layout != "cot":  # there the aEEG and the quality have no panel, and come first
            window.findChild(LaneStack).chooser.choose(kind)
        window.draw()
        qtbot.wait(1)
        assert shown(window, kind) == SHOWN[kind]

    for is_installed in (True, False):
        monitor, settings = stored_monitor(heard.monitor.folder)
        window, bar = review_window(settings, monitor)
        qtbot.addWidget(window)
        window.show()
        bar.go_to(20)
        bar.frame()
        qtbot.wait(1)
        report = Report(heard.monitor.folder)
        drawn = " ".join(text for figure in report.figures for text in figure.itertext())
        label = "Very large" if kind == "plain" else "Big swing" if is_installed else "Big"
        assert label in drawn and ("span" if kind == "plain" else "low") in drawn
        if is_installed:
            assert shown(window, kind) == SHOWN[kind]
            (installed / "entry_points.txt").unlink()
        else:
            assert label in shown(window, kind)


def test_research_trends_wait_on_the_cot_screen_until_they_are_chosen(qtbot):
    nicu = read_document("nicu") | {"source": INFANT, "sinks": []}
    with monitoring(**nicu) as heard:
        wait_for(lambda: sum(r.processor == "rqa" for r in heard.readings(1)) > 15)
    qtbot.addWidget(window := make_window(DashboardSettings(), heard.monitor))
    window.show()
    window.feed(heard.messages)
    stack = window.findChild(LaneStack)
    assert not stack.rows and stack.chooser.isVisible()
    stack.chooser.setCurrentText("Recurrence")
    window.draw()
    assert [row.words.text() for row in stack.rows] == [
        "recurrence rate",
        "determinism",
        "laminarity",
    ]


@pytest.mark.parametrize(
    "displays", [None, 3, {"x": {"lanes": [{"kind": "band", "feature": "a"}]}}]
)
def test_the_ward_shows_a_monitor_that_declares_nothing_or_nonsense(displays):
    ward, more = Ward(), {"displays": displays} if displays else {}
    ward.connection("", 0)
    for message in (wards.status("c", **more), wards.aeeg("c", background="burst_suppression")):
        ward.receive(*message, False, 1)
    ward.update(1)
    assert (ward.tiles[0].headline, ward.malformed) == ("Burst suppression", 0)


def test_the_ward_takes_its_words_and_the_dead_lead_rule_from_the_monitor():
    labels = [{"name": "good"}, {"name": "adrift", "words": "Come adrift", "dead_lead": True}]
    displays, ward = {"quality": {"features": {"signal": {"labels": labels}}}}, Ward()
    ward.connection("", 0)
    for message in (
        wards.status("c", displays=displays),
        wards.aeeg("c"),
        wards.quality("c", signal="adrift"),
    ):
        ward.receive(*message, False, 1)
    ward.update(1)
    assert (ward.tiles[0].headline, ward.tiles[0].detail) == ("Class unknown", "Come adrift")


def test_a_sink_can_be_a_plug_in(installed, tmp_path):
    sink = {"type": "lines", "path": str(path := tmp_path / "lines.json")}
    with monitoring(name="cot", source=INFANT, sinks=[sink]) as heard:
        heard.readings(3)
    assert list(map(json.loads, path.read_text().splitlines()))[:2] == [["cot", 2], ["cot", 3]]


@pytest.mark.parametrize(
    ("section", "kind", "words"),
    [
        ("processors", "broken", "cannot be loaded"),
        ("sinks", "wrong", "eegmon.Sink"),
        ("sinks", "line", "'lines'"),
    ],
)
def test_a_faulty_plug_in_is_named(installed, tmp_path, section, kind, words):
    assert words in refusal("check", write_config(tmp_path, **{section: [{"type": kind}]}))
    eegmon("check", write_config(tmp_path, processors=[{"type": "plain"}]))


@pytest.fixture
def listener():
    with socket.socket(type=socket.SOCK_DGRAM) as own:
        own.bind(("127.0.0.1", 0))
        own.settimeout(30)
        yield own


def received(listener):
    message = OscMessage(listener.recv(4096))
    return message.address, *message.params


def test_osc_carries_values_quality_and_state_on_loopback(listener):
    sink = {"type": "osc", "port": listener.getsockname()[1], "features": "alpha"}
    assert parse_config({"sinks": [sink]}).sinks[0].settings.host == "127.0.0.1"
    source, first = {"simulator": {"channels": ["O1"], "speed": 5}}, {}
    with monitoring(name="room 1", source=source, processors=[BANDS], sinks=[sink]) as heard:
        while len(first) < 3:
            address, value = received(listener)
            if "/alarms/" not in address and "/events/" not in address:
                first.setdefault(address.removeprefix("/eegmon/room_1/"), value)
        alpha = heard.readings(1)[0].channels["O1"].values["alpha"]
    assert first.pop("state") in ("waiting", "starting", "running")
    assert first == {"bands/O1/quality": "ok", "bands/O1/alpha": pytest.approx(alpha, rel=1e-6)}


def test_osc_sends_no_number_that_is_unknown_or_doubtful(listener):
    sink = Osc(OscSettings(port=listener.getsockname()[1]), Monitor("m"))
    channels = {
        "C3": ChannelReading("wrong_rate", {"a": 1.0}),
        "C4": ChannelReading("ok", {"a": None}),
    }
    channels["Cz"] = ChannelReading("ok", {"a": 1e300})
    sink.write([Reading("p", 0, 1, channels, {"a": ""})])
    sink.close()
    found = [received(listener)[0].removeprefix("/eegmon/m/p/") for _ in range(4)]
    assert found == ["C3/quality", "C4/quality", "Cz/quality", "Cz/a"]
