"""The cot, the review, the ward, the report and the browser say the same of any run."""

import copy
import re
from dataclasses import replace

import numpy as np
import pytest
from playwright.sync_api import expect

from benchmarks.infants import RATE_HZ, Leads
from benchmarks.seizures import cot_config
from eegmon.report.run.build import write_report
from eegmon.web import summary
from eegmon.web.library import Library
from eegmon.web.queries import StateQuery
from processors.alarms.board import AlarmBoard
from processors.records import Chunk, Event, Reading, Status, Trace
from processors.seizure import annotations
from sinks.base import Monitor
from sinks.commands import Annotate
from sinks.dashboard.layouts import make_window
from sinks.dashboard.panels.cot import CotPanel
from sinks.dashboard.review.show import review_window
from sinks.mqtt import payloads
from sinks.mqtt.sink import Mqtt, MqttSettings
from sinks.recorder.sink import Recorder, RecorderSettings
from sinks.views.settings import DashboardSettings
from sinks.views.time_labels import moment_label
from sinks.views.ward.model import Ward
from streamer.archive import stored_monitor
from streamer.config.resolved import resolved
from streamer.engine.core import Engine
from tests.browsers import CHROMIUM, browsing, serving
from tests.support import source_info

LEADS = ("C3-T3", "C4-T4")
BACKGROUNDS = ("continuous", "discontinuous", "suppressed", "flat")


def simulated_chunks(rng):
    """Two simulated leads, with seizures, gaps and dead stretches left to chance."""
    length_s = 5 * int(rng.integers(90, 130))
    rows = []
    for _ in LEADS:
        leads = Leads(int(rng.integers(10_000)), length_s)
        x = leads.background(rng.choice(BACKGROUNDS))
        for from_s in rng.choice(range(60, length_s, 100), 2, replace=False):
            x += leads.discharge("sawtooth", 200, 2.5, 1.5, from_s, from_s + rng.uniform(40, 70))
        if rng.random() < 0.5:
            dies_s = rng.choice([length_s - 5, rng.uniform(100, length_s)])
            x[(leads.times > dies_s) & (leads.times < dies_s + 90)] = 0
        rows.append(x)
    gaps = {int(start) + n for start in rng.integers(20, length_s // 5 - 8, 2) for n in range(4)}
    size, samples = round(5 * RATE_HZ), np.array(rows)
    kept = (n for n in range(length_s // 5) if n not in gaps)
    return [Chunk(n * size, samples[:, n * size : (n + 1) * size]) for n in kept]


class Cot:
    """A monitor's messages go to a real window, recorder and MQTT sink, and from that to a ward."""

    def __init__(self, qtbot, folder):
        config = cot_config({"channels": list(LEADS)}, name="cot")
        self.source = source_info(*LEADS, rate_hz=RATE_HZ)
        self.engine = Engine(config, self.source, traces=True)
        self.board = AlarmBoard(config.alarms, config.displays)
        monitor = Monitor(
            "cot",
            "run",
            {entry.name: entry.settings for entry in config.processors},
            rules=config.alarms,
            displays=config.displays,
            config=resolved(config),
            folder=folder,
        )
        self.window = make_window(DashboardSettings(sound=False), monitor, lambda: 0.0)
        qtbot.addWidget(self.window, before_close_func=lambda x: x.setProperty("ended", True))
        self.recorder = Recorder(RecorderSettings(), monitor)
        self.recorder.write([self.source, Event("run", 0, "run started", {"state": "started"})])
        self.mqtt = Mqtt(MqttSettings(url="embedded"), monitor)
        self.ward = Ward()
        self.ward.connection("", 0)
        self.now_s, self.utc = 0.0, 1e9

    def push(self, chunk):
        self.now_s, messages = chunk.end / RATE_HZ, []
        for output in self.engine.push(chunk):
            messages += [output, *(self.board.take(output) if isinstance(output, Reading) else ())]
        messages += self.board.advance(self.now_s)
        self.recorder.write([chunk, *(x for x in messages if not isinstance(x, Trace))])
        self.tell(messages)

    def tell(self, messages):
        self.utc += 5
        alarms = tuple(self.board.alarms.values())
        status = Status("running", self.utc, self.now_s, replace(self.source, replayed=True))
        messages = [replace(status, alarms=alarms), *messages]
        messages.append(replace(messages[0], utc=self.utc + 2))
        self.window.feed(messages)
        self.window.draw()
        for topic, fields, _ in (route for x in messages for route in self.mqtt._route(x)):
            if not topic.endswith("/events"):  # the ward does not subscribe to them
                self.ward.receive(topic, payloads.encode("run", 0, fields), False, self.utc)
        self.ward.update(self.utc)
        assert not self.ward.malformed


def on_screen(window):
    """Each side's class with its figures, the alarms, and the last hour's seizures."""
    panel = window.findChild(CotPanel)
    sides = [[x.background.text(), *(f.text() for f in x.figures.values())] for x in panel.cards]
    alarms = {(line.name, line.look) for line in window.alarms.list.lines if line.id}
    return sides, alarms, [panel.suspected.text(), panel.confirmed.text()]


def at_ward(ward):
    (tile,) = ward.tiles
    sides = [[x.class_words(tile.background), *x.figures.values()] for x in tile.sides]
    return sides, {(x.name, x.look) for x in tile.lines}, [words.text for words in tile.seizures]


def served(library):
    """The same, from what the web server would send of the live run."""
    with library.opened(library.catalogue().stays[0][0].id) as (followed, _):
        followed.catch_up()
        state = summary.state(followed, 0.0, StateQuery())
    assert state["activity"] == "running"
    cards = ([x["background"], *x["figures"].values()] for x in state["cards"])
    alarms = {(x["name"], x["look"]) for x in state["alarms"] if x["id"]}
    return [[x.text for x in card] for card in cards], alarms, [x.text for x in state["seizures"]]


def in_browser(page):
    sides = [x.locator(".class, b").all_inner_texts() for x in page.locator(".side").all()]
    lines = page.locator("button.alarm").all()
    alarms = {(x.locator("b").inner_text(), x.get_attribute("class").split()[1]) for x in lines}
    return sides, alarms, page.locator(".last-hour").all_inner_texts()


def annotate(cot, folder, rng):
    """Give verdicts, change some, and add stretches of which some are withdrawn."""
    monitor, _ = stored_monitor(folder)
    events = []
    for seizure in cot.window.history.log.stretches(cot.now_s):
        verdicts = rng.choice(["confirmed", "rejected"], rng.integers(3))
        events += [annotations.verdict_event(str(x), seizure) for x in verdicts]
    for start_s in rng.uniform(0, cot.now_s - 30, 2).tolist():
        what = str(rng.choice(["seizure", "artifact"]))
        events.append(stretch := annotations.stretch_event(what, start_s, start_s + 24))
        events += [annotations.withdrawal_event(stretch)] * int(rng.integers(2))
    for event in events:
        monitor.command(Annotate(event))
    cot.tell(monitor.archive.new_annotations())


@pytest.mark.parametrize("seed", range(4))
def test_every_view_gives_the_same_class_alarms_and_seizures(qtbot, tmp_path, seed):
    rng, folder = np.random.default_rng(seed), tmp_path / "run"
    cot, earlier, library = Cot(qtbot, folder), {}, Library([tmp_path])
    for chunk in simulated_chunks(rng):
        cot.push(chunk)
        if cot.now_s > 15:
            earlier[cot.now_s] = on_screen(cot.window)
            assert at_ward(cot.ward) == earlier[cot.now_s], cot.now_s
            assert served(library) == earlier[cot.now_s], cot.now_s
    ending = cot.engine.finish()
    cot.recorder.write([*ending, Event("run", cot.now_s, "run finished", {"state": "finished"})])
    stopped = copy.deepcopy(cot.board)
    cot.recorder.write(stopped.lose(cot.now_s))  # as a stop does, after the run's end
    cot.recorder.close()
    cot.tell(ending)
    annotate(cot, folder, rng)
    sides, alarms, seizures = on_screen(cot.window)
    assert at_ward(cot.ward) == (sides, alarms, seizures)
    assert cot.window.history.log.of("seizure")
    cot.mqtt.close()

    review, bar = review_window(*reversed(stored_monitor(folder)))
    qtbot.addWidget(review)
    bar.frame()
    start_utc = review.history.start_utc
    assert on_screen(review) == (sides, alarms, seizures)
    for time_s in rng.choice(list(earlier), 12).tolist():
        bar.go_to(time_s)
        bar.frame()
        assert on_screen(review)[:2] == earlier[time_s][:2], time_s

    html = write_report(folder, None, overwrite=True).read_text("utf-8")
    rows = [re.findall(r"<td[^>]*>(.*?)</td>", row) for row in html.split("<tr")]
    assert [next(row[1] for row in rows if row[:1] == [x]) for x in LEADS] == [x[0] for x in sides]
    still = {row[0].partition(" (")[0] for row in rows if row and row[-1].endswith(", still")}
    assert still == {name for name, look in alarms if look != "dashed"}
    totals = re.search(r"Seizures: (.*?)\. Of the time", html)[1].replace(
        " or marked by a person", ""
    )
    for pattern in (r"\d+ suspected, \S+ min", r"\d+ confirmed, \S+ min", r"\d+ rejected"):
        assert re.findall(pattern, totals) == re.findall(pattern, " ".join(seizures))

    if not CHROMIUM or seed >= 2:
        return
    with serving(tmp_path) as server, browsing(server.link) as page:
        page.locator("a.stay").click()
        page.locator(".side").first.wait_for()
        assert in_browser(page) == (sides, alarms, seizures)
        link = page.url.partition("?")[0]
        for time_s in rng.choice(list(earlier), 4, replace=False).tolist():
            page.goto(f"{link}?t={time_s}")
            expect(page.locator("#state")).to_have_text(f"At {moment_label(time_s, start_utc)}")
            assert in_browser(page)[:2] == earlier[time_s][:2], time_s
