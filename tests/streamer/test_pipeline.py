import threading
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from processors.records import Event, Status
from processors.spectral.bands import Bands
from sinks.base import Sink
from sinks.commands import AddNote, CaptureBaseline
from streamer.files import open_recording
from streamer.lsl.inlet import Inlet
from tests.senders import monitoring, outlet, repeating, send, streaming, unique
from tests.support import wait_for

FAST = {"simulator": {"channels": ["C3"], "speed": 50}}


def test_a_stuck_sink_delays_nothing_and_its_drops_are_counted():
    release = threading.Event()

    class Stuck(Sink):
        capacity = 3

        def write(self, messages):
            release.wait(60)

    with monitoring(source=FAST, extra_sinks=[Stuck]) as heard:
        assert [r.start_s for r in heard.readings(20)[:20]] == list(range(20))
        status = heard.status(lambda status: status.drops["Stuck"] > 10)
        release.set()
    assert status.drops["Collector"] == 0


def test_a_sink_that_raises_is_reported_and_the_rest_go_on():
    class Broken(Sink):
        def write(self, messages):
            raise RuntimeError("no ink")

    with monitoring(source=FAST, extra_sinks=[Broken]) as heard:
        heard.status(lambda status: status.problems == ("Broken: stopped working: no ink",))
        heard.readings(len(heard.readings(1)) + 5)
    assert heard.of(Status)[-1].state == "stopped"


@pytest.mark.parametrize("how", ["hangs", "returns", "exits"])
def test_a_sink_that_stops_working_without_an_error_raises_fault(how):
    class Idle(Sink):
        patience_s = 1.0

        async def run(self):
            if how == "exits":
                raise SystemExit
            if how == "hangs":
                await self.inbox.wait_closed()

    with monitoring(source=FAST, extra_sinks=[Idle]) as heard:
        assert heard.alarm("fault").problems[0].startswith("Idle: ")


def test_an_error_in_reading_the_stream_raises_fault_and_the_stream_is_opened_again(monkeypatch):
    gather, errors = Inlet.gather, [RuntimeError("simulated")]

    def failing_once(*arguments):
        if errors:
            raise errors.pop()
        return gather(*arguments)

    monkeypatch.setattr(Inlet, "gather", failing_once)
    with streaming(name := unique()), monitoring(name) as heard:
        heard.readings(2)
        assert "reading the stream has failed: simulated" in heard.alarm("fault").problems


def test_a_note_and_a_capture_happen_at_the_present_signal_time():
    homogeneity = {"type": "homogeneity", "window_s": 2, "baseline_s": 12}
    with monitoring(source=FAST, processors=[homogeneity]) as heard:
        before_s = heard.readings(2 * 15)[-1].end_s
        heard.monitor.command(AddNote("sneezed"))
        heard.monitor.command(CaptureBaseline())
        wait_for(lambda: len(heard.events("baseline")) == 4)
    [note], [capture] = heard.events("note"), heard.events("capture")
    assert note.text == "sneezed"
    assert before_s <= note.time_s <= capture.time_s == heard.events("baseline")[2].time_s
    assert all(event.utc for event in heard.of(Event))


def with_bands(kind, first=Bands):
    """Adds a second `bands`, of this class."""

    def edit(config):
        [bands] = config.processors
        both = (replace(bands, type=first), replace(bands, name="odd", type=kind))
        return replace(config, processors=both)

    return edit


def test_a_processor_that_raises_is_reported_isolated_and_started_afresh():
    seen = threading.Event()

    class Held(Bands):
        """Keeps the time within the minute for which the other is out, until that was seen."""

        def push(self, block):
            if block.start <= 30 * 256 < block.end:
                seen.wait(60)
            return super().push(block)

    class Fragile(Bands):
        def push(self, block):
            if block.start <= 2560 < block.end:
                raise ZeroDivisionError("oops")
            return super().push(block)

    rule = {"id": "x", "processor": "bands", "feature": "alpha", "above": 1e9}

    def isolated(status):
        states = {alarm.id: alarm.state for alarm in status.alarms}
        failure = "odd has failed: ZeroDivisionError: oops (test_pipeline.py, line"
        said = [problem.rpartition(" ")[0] for problem in status.problems] == [failure]
        return said and (states["x"], states["fault"]) == ("normal", "active")

    with monitoring(source=FAST, edit=with_bands(Fragile, Held), alarms=[rule]) as heard:
        wait_for(lambda: any(map(isolated, heard.of(Status))))
        seen.set()
        wait_for(lambda: heard.readings(1)[-1].end_s > 90)
        heard.status(lambda status: not status.problems)
    starts = {
        n: [r.start_s for r in heard.readings(1) if r.processor == n] for n in ("bands", "odd")
    }
    assert starts["bands"][:80] == list(range(80))
    assert not set(starts["odd"]) & set(range(9, 70))
    assert 75 in starts["odd"]


@pytest.mark.parametrize("shed", [False, True])
def test_a_stall_is_shown_then_worked_off_or_shed_and_the_recording_is_whole(
    tmp_path, monkeypatch, shed
):
    shed_from = partial(monkeypatch.setattr, "streamer.live.analyser._SHED_FROM_S")
    shed_from(60.0)
    stalled, release, counter = threading.Event(), threading.Event(), np.arange(100_000.0)

    class Stalling(Bands):
        def push(self, block):
            if block.start <= 300 < block.end:
                stalled.set()
                release.wait(60)
            return super().push(block)

    sender, sinks = outlet(name := unique()), [{"type": "recorder", "path": tmp_path}]
    with monitoring(name, edit=with_bands(Stalling), sinks=sinks) as heard:
        wait_for(sender.have_consumers)
        with repeating(lambda n: send(sender, counter[40 * n :][:40], 100, 9 + n * 0.4), 0.05):
            wait_for(stalled.is_set)
            late = heard.status(
                lambda s: any(a.id == "falling_behind" and a.raised for a in s.alarms)
            )
            shed_from(2.0 if shed else 60.0)
            release.set()
            if shed:  # this stall only, and not the next that a busy computer makes
                heard.status(lambda status: status.drops["analysis"])
                shed_from(60.0)
            after = heard.status(lambda status: status.lag_s < 0.5 and status.time_s > 25)
    assert late.lag_s > 3
    starts = [r.start_s for r in heard.readings(1) if r.processor == "bands"]
    missing = len(set(range(20)) - set(starts))
    assert (missing > 5, after.drops["analysis"] > 10, len(heard.events("shed"))) == (shed,) * 3
    assert not heard.events("gap")
    [run] = tmp_path.iterdir()
    kept = np.hstack([chunk.samples for chunk in open_recording(run).chunks()])[0]
    np.testing.assert_array_equal(kept, counter[: max(2500, len(kept))])
