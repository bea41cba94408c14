"""One run is one person, whoever else is on the network."""

import signal
import time
from contextlib import ExitStack

import numpy as np
import pytest

from processors.records import Chunk, SourceInfo
from sinks.commands import Stop
from streamer.config.load import load_config
from streamer.live.run_start import choose_start
from tests.commands import eegmon, refusal, started, write_config
from tests.end_to_end.test_runs import recorded, recorder, runs
from tests.senders import BANDS, marker_outlet, monitoring, outlet, send, sine, streaming, unique
from tests.support import wait_for

NEIGHBOUR = 1000.0


def levels(chunks):
    return {round(float(chunk.samples.mean()), -3) for chunk in chunks if chunk.samples.size}


def refuses(heard, words):
    return heard.status(lambda s: s.state == "no_signal" and words in " ".join(s.problems))


@pytest.mark.parametrize("difference", [{"name": "-2"}, {"serial": "2"}, {"type": "ExG"}])
def test_a_stream_of_the_same_source_id_that_differs_in_anything_is_not_taken(difference):
    name, same = unique(), {"source_id": "BlueMuse", "serial": "1"}
    other = same | difference
    with monitoring(name) as heard:
        with streaming(name, **same):
            heard.readings(1)
        with streaming(name + other.pop("name", ""), NEIGHBOUR, **other):
            refuses(heard, "another amplifier")
            with streaming(name, **same):
                heard.status(lambda status: status.state == "running")
    assert levels(heard.of(Chunk)) == {0}


def test_an_identical_neighbour_is_never_taken_and_makes_a_return_doubtful_once_it_has_gone():
    name = unique()
    with monitoring(name) as heard, ExitStack() as neighbour:
        with streaming(name):
            heard.readings(1)
            neighbour.enter_context(streaming(name, NEIGHBOUR))
            heard.readings(len(heard.readings(1)) + 4)
        refuses(heard, "another amplifier")
        with streaming(name):
            heard.readings(len(heard.readings(1)) + 4)
        neighbour.close()
        with streaming(name, NEIGHBOUR):
            refuses(heard, "identical one nearby")
    assert levels(heard.of(Chunk)) == {0}
    assert len(heard.of(SourceInfo)) == 2


def test_monitors_of_one_name_each_resume_their_own_run_and_are_acknowledged_singly(tmp_path):
    name, streams = unique("cot"), [unique(), unique()]
    config = write_config(tmp_path, name=name, processors=[BANDS], sinks=[recorder(tmp_path)])
    with ExitStack() as second:
        second.enter_context(streaming(streams[1], NEIGHBOUR))
        with streaming(streams[0]):
            with (
                started("run", config, "--stream", streams[0]),
                started("run", config, "--stream", streams[1]),
            ):
                wait_for(
                    lambda: len(runs(tmp_path)) == 2 and all(map(has_readings, runs(tmp_path)))
                )
                assert all(stream in refusal("ack", name) for stream in streams)
                eegmon("ack", name, "--stream", streams[0])
                wait_for(lambda: any(run.events("ack") for run in runs(tmp_path)))
            own = {run.connections()[1].source.name: run for run in runs(tmp_path)}
            assert [len(own[stream].events("ack")) for stream in streams] == [1, 0]
            second.close()
            for stream in streams:
                asking = write_config(tmp_path, **document(tmp_path, name, stream))
                assert choose_start(load_config(str(asking)), "auto").id == own[stream].id
            # A config that names no stream leaves the choice of run to the one that is there.
            with started("run", write_config(tmp_path, **document(tmp_path, name, None))):
                wait_for(lambda: len(own[streams[0]].connections()) == 2)
    assert len(runs(tmp_path)) == 2 and len(own[streams[1]].connections()) == 1


def has_readings(run):
    return any(run.readings())


def document(tmp_path, name, stream):
    source = {"lsl": {"name": stream, "wait_s": None}}
    return {"name": name, "source": source, "processors": [BANDS], "sinks": [recorder(tmp_path)]}


@pytest.mark.parametrize("shift_s", [-86_400, 86_400])
def test_the_latest_run_is_resumed_whatever_the_clock_did(tmp_path, monkeypatch, shift_s):
    sender, true_time = outlet(name := unique()), time.time
    for shift in (shift_s, 0):
        with monkeypatch.context() as patch:
            patch.setattr(time, "time", lambda shift=shift: true_time() + shift)
            with monitoring(**document(tmp_path, name, name)) as heard:
                send(sender, sine(3, 100), 100)
                heard.readings(2)
                heard.monitor.command(Stop(resumable=not shift))
        wait_for(lambda: not sender.wait_for_consumers(0) or sender.push_sample([0.0]))
    monkeypatch.setattr(time, "time", lambda: true_time() + shift_s)
    config = load_config(str(write_config(tmp_path, **document(tmp_path, name, name))))
    start = choose_start(config, "auto")
    assert start.id == heard.monitor.run and len(runs(tmp_path)) == 2
    assert start.resumed.clock_shift_s == pytest.approx(shift_s, abs=1)


def test_a_new_patient_closes_the_last_run_even_if_no_sample_ever_comes(tmp_path):
    name = unique()
    config = write_config(tmp_path, **document(tmp_path, name, name))
    with streaming(name), started("run", config):
        run = recorded(tmp_path, 100)
    with started("run", config, "--new-patient"):
        wait_for(lambda: run.events("run")[-1].data["state"] == "finished")
    assert choose_start(load_config(str(config)), "auto").id != run.id


def test_starting_soon_after_a_stop_offers_to_resume(tmp_path):
    name = unique()
    config = write_config(tmp_path, **document(tmp_path, name, name))
    with streaming(name):
        with started("run", config) as monitor:
            first = recorded(tmp_path, 100)
            monitor.send_signal(signal.SIGINT)
            assert monitor.wait() == 0
        with started("run", config) as monitor:
            assert f"eegmon resume {name}" in monitor.stderr.readline() + monitor.stderr.readline()
            wait_for(lambda: len(runs(tmp_path)) == 2 and has_readings(runs(tmp_path)[1]))
            eegmon("resume", name)
            wait_for(lambda: len(first.connections()) == 2)
    # After a kill it is the resumed run that goes on, not the short one between.
    assert choose_start(load_config(str(config)), "auto").id == first.id


def test_thousands_of_markers_a_second_all_arrive_in_order():
    sender, cues = outlet(name := unique()), marker_outlet(f"{name}-markers")
    with monitoring(name) as heard:
        send(sender, sine(3, 100), 100)
        wait_for(cues.have_consumers)
        for n in range(30_000):
            cues.push_sample([f"mk{n}=S{n}"], 1001 + n / 30_000)
        wait_for(lambda: len(heard.events("marker")) >= 30_000)
    assert [event.text for event in heard.events("marker")] == [f"S{n}" for n in range(30_000)]


def test_markers_that_find_no_room_are_counted(monkeypatch):
    monkeypatch.setattr("streamer.lsl.markers._MOST_WAITING", 100)
    sender, cues = outlet(name := unique()), marker_outlet(f"{name}-markers")
    with monitoring(name) as heard:
        wait_for(cues.have_consumers)
        for n in range(130):  # with no sample yet, they have no place and must wait
            cues.push_sample([str(n)], 1001)
        heard.status(lambda status: status.drops.get("markers") == 30)
        send(sender, sine(3, 100), 100)
        wait_for(lambda: len(heard.events("marker")) == 100)


def test_a_sampled_marker_stream_gives_one_marker_for_each_pulse():
    sender, cues = outlet(name := unique()), outlet(unique("aux"), ["Marker"], type="Markers")
    with monitoring(name) as heard:
        send(sender, sine(3, 100), 100)
        send(cues, np.repeat([0, 7, 0, 7, 8, 0], 50), 100)
        wait_for(lambda: len(heard.events("marker")) >= 3)
    found = [(event.text, event.time_s) for event in heard.events("marker")]
    assert found == [(text, pytest.approx(at)) for text, at in (("7", 0.5), ("7", 1.5), ("8", 2))]


def test_a_marker_stream_that_may_be_a_neighbours_is_left_out_and_the_status_says_so():
    senders = [outlet(name := unique()), outlet(unique()), marker_outlet(unique("cues"))]
    with monitoring(name) as heard:
        heard.status(lambda status: "cannot tell whose markers" in " ".join(status.problems))
        wait_for(lambda: heard.events("warning"))
        assert not senders[2].have_consumers()
