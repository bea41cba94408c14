import threading

from processors.records import Event, Status
from sinks.base import Sink
from tests.senders import monitoring
from tests.support import wait_for

FAST = {"simulator": {"channels": ["C3"], "speed": 50}}


def test_a_stuck_sink_delays_nothing_and_its_drops_are_counted():
    release = threading.Event()

    class Stuck(Sink):
        capacity = 3

        def write(self, messages):
            release.wait()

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
        status = heard.status(lambda status: status.problems)
        heard.readings(len(heard.readings(1)) + 5)
    assert status.problems == ("Broken: stopped working: no ink",)
    assert heard.of(Status)[-1].state == "stopped"


def test_a_note_and_a_capture_happen_at_the_present_signal_time():
    homogeneity = {"type": "homogeneity", "window_s": 2, "baseline_s": 12}
    with monitoring(source=FAST, processors=[homogeneity]) as heard:
        before_s = heard.readings(15)[-1].end_s
        heard.monitor.request("note", "sneezed")
        heard.monitor.request("capture", "")
        wait_for(lambda: len(heard.events("baseline")) == 4)
    [note], [capture] = heard.events("note"), heard.events("capture")
    assert note.text == "sneezed"
    assert before_s <= note.time_s <= capture.time_s == heard.events("baseline")[2].time_s
    assert all(event.utc for event in heard.of(Event))
