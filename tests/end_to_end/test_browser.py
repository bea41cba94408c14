"""The doctor's path, and what the page says when things fail, in a real Chromium."""

import io
import re
import signal
import time
from contextlib import closing

import edfio
import numpy as np
import pytest
from matplotlib.image import imread
from playwright.sync_api import expect

from benchmarks.infants import Leads
from processors.records import Chunk, Event, Status
from sinks.dashboard.layouts import make_window
from sinks.dashboard.panels.cot import CotPanel
from sinks.recorder.folder import RunFolder, create
from sinks.recorder.pending import PendingWrites
from sinks.views.settings import DashboardSettings
from streamer.config.document import read_document
from streamer.config.load import parse_config
from streamer.config.resolved import resolved
from tests.browsers import LAPTOP, PHONE, browsing, log_in, needs_chromium, serving, users_file
from tests.commands import started, write_config
from tests.driving import amplifier
from tests.senders import monitoring
from tests.support import source_info, wait_for

pytestmark = needs_chromium
MARKUP = "<img src=x onerror=alert(1)> & é"


def cot_document(name, runs):
    document = read_document("nicu")
    del document["source"]
    recorder = {"type": "recorder", "path": runs}
    return document | {"name": name, "processors": document["processors"][:3], "sinks": [recorder]}


def electrodes(has_seizure):
    """Simulated, with a seizure from 30 s to 70 s."""
    leads = Leads(1, 1200)
    discharge = has_seizure * leads.discharge("sawtooth", 250, 2.5, 1.8, 30, 70)
    return np.array([leads.background("continuous") + discharge * on for on in (1, 0, 1, 0)])


def at_the_cot(qtbot, heard):
    window = make_window(DashboardSettings(sound=False), heard.monitor)
    qtbot.addWidget(window, before_close_func=lambda x: x.setProperty("ended", True))
    window.feed(heard.messages)
    window.draw()
    return window


@pytest.mark.parametrize("device", [PHONE, LAPTOP], ids=["phone", "laptop"])
def test_the_doctors_path(qtbot, tmp_path, device):
    (runs := tmp_path / "runs").mkdir()
    labels = ("C3", "T3", "C4", "T4")
    with (
        amplifier(labels, electrodes(False), 1) as quiet,
        amplifier(labels, electrodes(True), 6) as seizing,
        monitoring(quiet, **cot_document("cot-1", runs)),
        monitoring(seizing, **cot_document("cot-2", runs)) as heard,
        serving(runs, "--users", users_file(tmp_path)) as server,
        browsing(server.link, device) as page,
    ):

        def press(target):
            found = page.get_by_role("button", name=target) if isinstance(target, str) else target
            found.tap() if device is PHONE else found.click()

        log_in(page, "annotator", "a wrong one")
        expect(page.locator("#login")).to_contain_text("is wrong")
        log_in(page, "annotator ")
        tiles = page.locator(".tile")
        expect(tiles).to_have_count(2)
        expect(tiles.first).to_contain_text(re.compile("cot-2.*Possible seizure"))
        press(tiles.first)
        expect(page.locator("footer")).to_contain_text("no alarm system")
        expect(page.get_by_role("button", name=re.compile("Ackno|Pause|Standby"))).to_have_count(0)

        wait_for(lambda: heard.events("seizure"))
        press(page.locator("button.alarm", has_text="!!! Possible seizure"))
        expect(page.locator("#when")).to_contain_text("NOT NOW")
        expect(page.locator("#paper")).to_be_in_viewport(ratio=0.9)
        (onset,) = heard.events("seizure_onset")
        assert page.url.endswith(f"&t={onset.time_s:.2f}")
        link = page.url
        press("The next page") if device is PHONE else page.keyboard.press("ArrowRight")
        expect(page).not_to_have_url(link)
        assert 3 < float(page.url.partition("t=")[2]) - onset.time_s < 25
        with page.expect_response(re.compile("montage=As\\+recorded")) as answer:
            page.get_by_label("Montage").select_option("As recorded")
        assert [row["name"] for row in answer.value.json()["rows"]] == list(labels)

        press("Mark from here")
        press("Cancel")
        press("Confirm seizure")
        expect(page.locator("#offer")).to_contain_text("confirmed by Annotator")
        page.get_by_label("A note").fill(MARKUP)
        press("Add note")
        expect(page.locator("#events")).to_contain_text(f"{MARKUP} by Annotator")
        wait_for(lambda: heard.events("verdict") and heard.events("note"), 10)
        cot = at_the_cot(qtbot, heard)
        assert cot.findChild(CotPanel).confirmed.text().startswith("By a reader: 1 confirmed")
        assert cot.history.log.of("note")[0].text == MARKUP
        assert any(alarm.sounding for alarm in heard.of(Status)[-1].alarms)
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")

        press("Back to now")
        expect(page.locator("#state")).to_contain_text("Live")
        page.goto(link)
        expect(page.get_by_role("button", name="Confirm seizure")).to_be_disabled()
        with page.expect_download() as saved:
            press("EEG as EDF")
        edf = edfio.read_edf(saved.value.path())
        assert any("confirmed by Annotator" in note.text for note in edf.annotations)


def write_sine(folder):
    """A finished run of one lead: 5 Hz, and 50 uV from its troughs to its peaks."""
    config = resolved(parse_config({"processors": [{"type": "bands"}]}))
    create(folder, {"id": "ab" * 16, "name": "sine", "started_utc": 1e9}, config, None)
    wave = 25 * np.sin(2 * np.pi * 5 * np.arange(60 * 250) / 250)
    ended = Event("run", 60, "run finished", {"state": "finished"})
    pending = PendingWrites()
    pending.add([source_info("C3", rate_hz=250.0), Chunk(0, wave[None]), ended], 1e9 + 60)
    with closing(RunFolder(folder)) as run:
        run.write(pending)


@pytest.mark.parametrize("device", [PHONE, LAPTOP], ids=["phone", "laptop"])
def test_a_wave_measures_what_the_scale_bar_says(tmp_path, device):
    write_sine(tmp_path / "run")
    with serving(tmp_path) as server, browsing(server.link, device) as page:
        page.locator("a.stay").click()
        page.get_by_label("Paper speed").select_option("30")
        with page.expect_response(re.compile("uv_per_mm=3.*checked=true")) as answer:
            page.get_by_label("Sensitivity").select_option("3")
        bar_uv = float(answer.value.json()["bar"][1].split()[0])
        expect(page.locator("#caption")).to_contain_text("3 µV/mm")
        pixels = imread(io.BytesIO(page.locator("#paper").screenshot()))[..., :3]
    ratio = device.get("device_scale_factor", 1)
    is_trace = (pixels[..., 2] - pixels[..., 0] > 0.25)[:, 60 * ratio : -50 * ratio]
    is_white = pixels.min(axis=2) > 0.85
    bar_px = is_white[:, -43 * ratio : -39 * ratio].sum(axis=0).max()
    wave_px = np.ptp(np.flatnonzero(is_trace.any(axis=1)))
    assert wave_px / bar_px * bar_uv == pytest.approx(50, abs=1.5)
    second_px = is_white[-22 * ratio :].sum(axis=1).max()
    crossings = np.flatnonzero(np.diff(is_trace[round(np.nonzero(is_trace)[0].mean())] * 1) > 0)
    assert second_px / (2 * np.diff(crossings).mean()) == pytest.approx(5, rel=0.05)


def test_stale_never_looks_live_and_recovers(tmp_path):
    """The page's clock is set by the test, so the limit of five seconds needs no stopwatch."""
    runs = tmp_path / "runs"
    runs.mkdir()
    run = ("run", write_config(tmp_path, **cot_document("cot-1", str(runs))), "--headless")
    with (
        amplifier(("C3", "T3", "C4", "T4"), electrodes(False), 1) as stream,
        started(*run, "--stream", stream) as monitor,
        serving(runs) as server,
        browsing(server.link) as page,
    ):
        page.clock.install()
        page.reload()
        page.locator(".tile").click()
        stale, state = page.locator("#stale"), page.locator("#state")
        page.get_by_label("A note").fill("half typed")

        def is_live():
            expect(stale).to_be_hidden()
            expect(state).to_contain_text("● Live")
            expect(state).to_be_visible()

        is_live()
        for ending in (signal.SIGSTOP, signal.SIGKILL):
            monitor.send_signal(ending)
            time.sleep(4)  # of the five seconds, the page takes one to ask
            assert server.ask("patients")["going"][0]["headline"] == "LOST"
            expect(page.locator("#banner")).to_contain_text("Nothing new since")
            expect(page.locator("#caption")).to_contain_text("not live")
            expect(page.locator("#alarms")).not_to_contain_text("No patient alarm")
            if ending == signal.SIGSTOP:
                monitor.send_signal(signal.SIGCONT)
                is_live()
        with started(*run, "--stream", stream):
            is_live()
            for sleep in (page.clock.run_for, page.clock.fast_forward):
                server.process.send_signal(signal.SIGSTOP)
                sleep(4500)
                assert stale.is_visible() and not state.is_visible()
                server.process.send_signal(signal.SIGCONT)
                is_live()
            server.process.kill()
            server.process.wait()
            expect(stale).to_contain_text("NOT LIVE")
            with serving(runs, port=server.port):
                is_live()
        expect(page.get_by_label("A note")).to_have_value("half typed")
