"""While kernels are compiled, samples are recorded and shown, and all are analysed afterwards."""

import os
import threading

import numba
import numpy as np
import pytest
from numba.extending import overload

from processors.records import Alarm, ChannelReading, Chunk, EventKind, Reading, Status, Trace
from sinks.base import Monitor
from sinks.views.history import History
from streamer.config.load import parse_config
from streamer.engine.compiling import announce_compiling
from streamer.live import analyser
from streamer.live.alarming import Alarming
from tests.commands import eegmon, write_config
from tests.senders import BANDS, Collector, monitoring, streaming, unique
from tests.sinks.test_dashboard import Clock
from tests.support import source_info, wait_for


@pytest.fixture
def compiled(monkeypatch):
    """Building an engine first compiles a kernel, which takes until this is set."""
    done, build = threading.Event(), analyser.Analyser._build

    def slow():
        pass

    @overload(slow)
    def _slow():
        done.wait(120)
        return lambda: None

    def build_slowly(self, source):
        numba.njit(lambda: slow())()
        return build(self, source)

    announce_compiling()
    monkeypatch.setattr(analyser.Analyser, "_build", build_slowly)
    monkeypatch.setattr(Collector, "takes", (*Collector.takes, Trace))
    yield done
    done.set()


def test_the_recording_and_the_eeg_do_not_wait_for_the_compiler(compiled, monkeypatch):
    monkeypatch.setattr(analyser, "_SHED_FROM_S", 4.0)
    with streaming(name := unique()), monitoring(name) as heard:
        wait_for(lambda: any(chunk.end >= 500 for chunk in heard.of(Chunk)))
        early = heard.of(Trace)
        assert early[0].start_s == 0 and early[-1].start_s > 4
        assert {(trace.leads, trace.flags) for trace in early} == {(("C3",), None)}
        assert heard.status(lambda _: True).state == "starting" and not heard.of(Reading)

        compiled.set()
        running = heard.status(lambda status: status.state == "running")
        assert [reading.end_s for reading in heard.readings(4)[:4]] == [2, 3, 4, 5]
        assert running.drops["analysis"] == 0
        assert not heard.events(EventKind.SHED) and not heard.events(EventKind.GAP)
        starting = [status for status in heard.of(Status) if status.state == "starting"]
        assert not any(alarm.raised for status in starting for alarm in status.alarms)


def test_the_eeg_is_live_before_the_numbers_are_and_only_while_it_comes():
    history = History(Monitor("cot"), 600, 10, clock := Clock())
    history.add(Status("starting", 1e9))
    assert not history.eeg_is_live
    history.add(Trace(0, 100, source_info("C3").channels, np.zeros((1, 10)), ("C3",)))
    assert history.eeg_is_live and not history.live
    clock.now += 2.5
    history.add(Status("starting", 1e9))
    assert not history.eeg_is_live


def test_an_alarm_that_is_raised_while_catching_up_is_raised_once():
    rule = {"id": "alpha", "processor": "bands", "feature": "alpha", "above": 1}
    alarming = Alarming(parse_config({"processors": [BANDS], "alarms": [rule]}))
    high, states = {"C3": ChannelReading("ok", {"alpha": 5.0})}, []
    for end_s in range(2, 40):
        events = alarming.hear(Reading("bands", end_s - 2, end_s, high, {"alpha": "uV^2"}))
        status = Status("starting", 1e9, time_s=40)
        events += alarming.review(status, cannot_record=False, disk_low=False, failed=[])
        states += [alarm.state for alarm in map(Alarm.of, events) if alarm.id == "alpha"]
    assert states.count("active") == 1 and states[-1] == "active"


def test_after_prepare_a_monitor_compiles_nothing(tmp_path):
    rqa = {"type": "rqa", "window_s": 1, "radius": {"uv": 5}}
    signal, sinks = {"highpass_hz": 1, "notch_hz": 30}, [{"type": "dashboard"}]
    config = write_config(tmp_path, signal=signal, processors=[BANDS, rqa], sinks=sinks)
    cold = {"env": os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "kernels")}}
    assert "Compiling" in eegmon("prepare", config, **cold).stderr
    with streaming(name := unique()):
        said = eegmon("run", config, "--stream", name, "--duration", 3, **cold).stderr
    assert "Monitoring" in said and "Compiling" not in said
