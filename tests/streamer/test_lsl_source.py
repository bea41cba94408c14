import itertools

import numpy as np
import pylsl
import pytest

from processors.errors import InputError
from processors.records import SourceInfo
from streamer.config.schema import LslSettings
from streamer.sources.lsl.streams import choose, find_streams
from tests.senders import marker_outlet, monitoring, outlet, repeating, send, sine, unique
from tests.support import series, wait_for


@pytest.mark.parametrize(
    ("unit", "scale", "override"),
    [
        ("microvolts", 1, None),
        ("V", 1e-6, None),
        ("0", 1e-6, None),
        ("-6", 1, None),
        (None, 1e-3, "mV"),
    ],
)
def test_every_unit_gives_the_same_features(unit, scale, override):
    sender = outlet(name := unique(), unit=unit)
    with monitoring(name, signal={"unit": override}) as heard:
        send(sender, sine(2, 100) * scale, 100)
        assert series(heard.readings(1), "alpha") == [pytest.approx(200, rel=1e-6)]
        assert not heard.events("warning")


def test_what_a_stream_leaves_open_is_assumed_aloud():
    sender = outlet(
        name := unique("Bob's amp"), ["C3"], unit=None, count=2, type="", format="int16"
    )
    with monitoring(name) as heard:
        send(sender, np.round([sine(2, 100, amplitude=2000)] * 2), 100)
        assert series(heard.readings(1), "alpha", "Ch2") == [pytest.approx(2e6, rel=1e-3)]
        warnings = " ".join(event.text for event in heard.events("warning"))
        assert "--unit" in warnings
        assert "Ch2" in warnings


def test_the_only_eeg_stream_is_chosen_and_two_are_refused():
    senders = [outlet("first", type="eeg"), outlet("motion", type="ACC"), marker_outlet("cues")]
    assert choose(find_streams(), LslSettings()).name == "first"
    senders.append(outlet("second"))
    streams = find_streams()
    with pytest.raises(InputError, match=r"(?s)2 streams match.*'first'.*'second'"):
        choose(streams, LslSettings())
    assert choose(streams, LslSettings(name="Second")).name == "second"


def test_markers_land_on_their_samples_and_another_stream_keeps_its_own():
    name, other = unique(), unique()
    senders = [outlet(name), marker_outlet(unique("cues"))]
    strangers = [outlet(other), marker_outlet(f"{other}-markers")]
    with monitoring(name) as heard:
        now = pylsl.local_clock()
        send(senders[0], sine(3, 100), 100, now)
        heard.readings(2)
        strangers[1].push_sample(["not ours"], now + 1)
        senders[1].push_sample(["late"], now + 1.25)
        [marker] = wait_for(lambda: heard.events("marker"))
    assert (marker.text, marker.time_s) == ("late", pytest.approx(1.25, abs=1e-6))


def test_markers_find_their_place_when_the_amplifier_stamps_unix_time():
    sender, cues = outlet(name := unique()), marker_outlet(unique("cues"))
    with monitoring(name) as heard:
        send(sender, sine(3, 100), 100, 1.7e9)
        cues.push_sample(["now"])
        [marker] = wait_for(lambda: heard.events("marker"))
    assert marker.time_s == pytest.approx(3, abs=1)


def test_chunks_stamped_on_arrival_make_no_gap():
    sender, x = outlet(name := unique(), rate_hz=125), sine(100, 125)
    jitter = np.random.default_rng(0).uniform(-0.02, 0.02, 2500)
    with monitoring(name) as heard:
        wait_for(sender.have_consumers)
        for n in range(500):
            sender.push_chunk(x[5 * n : 5 * n + 5, None], 100 + n * 0.04 + jitter[n])
        assert set(series(heard.readings(18), "peak_hz")) == {10}
        assert not heard.events("gap")


def test_a_wrong_rate_is_reported_and_marks_the_values():
    sender, x = outlet(name := unique(), rate_hz=250), sine(100, 125)
    with monitoring(name) as heard:
        wait_for(sender.have_consumers)
        with repeating(lambda n: sender.push_chunk(x[5 * n : 5 * n + 5, None]), 0.04):
            [problem] = heard.status(lambda s: any("250 Hz" in p for p in s.problems)).problems
            latest = heard.readings(len(heard.readings(1)) + 1)[-1]
    assert any(str(hz) in problem for hz in range(120, 131))
    assert latest.channels["C3"].quality == "wrong_rate"


def test_a_restarted_sender_is_found_again_with_its_new_rate():
    name = unique()
    with monitoring(name) as heard:
        for round_, rate_hz in enumerate([100, 100, 250]):
            sender = outlet(name, rate_hz=rate_hz)
            send(sender, sine(4, rate_hz), rate_hz)
            wait_for(lambda n=round_: series(heard.readings(1), "peak_hz").count(10) >= 2 * n + 2)
            del sender
            heard.status(lambda status: "lost" in " ".join(status.problems))
    assert [info.rate_hz for info in heard.of(SourceInfo)] == [100, 100, 250]
    assert len(heard.events("gap")) == 2
    readings = heard.readings(1)
    assert set(series(readings, "peak_hz")) == {10, None}
    assert all(a.start_s < b.start_s for a, b in itertools.pairwise(readings))


def test_another_device_of_the_same_name_is_not_taken_for_the_lost_one():
    sender = outlet(name := unique(), source_id="cot 1")
    with monitoring(name) as heard:
        send(sender, sine(2, 100), 100)
        heard.readings(1)
        del sender
        stranger = outlet(name, source_id="cot 2")
        assert not stranger.wait_for_consumers(2.5)
        sender = outlet(name, source_id="cot 1")
        wait_for(sender.have_consumers)
