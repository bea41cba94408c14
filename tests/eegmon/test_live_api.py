"""A script that talks back to its monitor, and plug-ins that misbehave."""

import subprocess
import sys
import time

import mne
import numpy as np
import pytest

import eegmon
from processors.errors import suggest
from sinks.osc.sink import _datagram
from tests.senders import BANDS, monitoring, outlet, repeating, send, sine, streaming, unique
from tests.support import wait_for
from tests.writers import write_edf


@pytest.fixture
def file(tmp_path):
    wave = sine(20, 128)
    return write_edf(
        tmp_path / "a.edf", {"O1": wave, "O2": 2 * wave}, 128, annotations=[(9, "deep")]
    )


def test_a_script_marks_sets_phases_and_reads_samples(tmp_path):
    rule = {"id": "loud", "processor": "bands", "feature": "alpha", "above": 100}
    recorder = {"type": "recorder", "path": tmp_path}
    config = {"processors": [BANDS], "alarms": [rule], "sinks": [recorder]}
    with (
        pytest.raises(ZeroDivisionError),
        eegmon.monitor(config, stream=(name := unique())) as live,
    ):
        assert live.samples(1).size == 0
        with streaming(name):
            wait_for(lambda: live.alarms)
            live.set_phase("induction")
            live.mark(7)
            live.capture_baseline()
            assert (live.alarms[0].id, live.channels, live.rate_hz) == ("loud", ("C3",), 100)
            assert live.samples(1.5).shape == (1, 150)
            assert np.nanstd(live.samples(2)) == pytest.approx(20 / 2**0.5, rel=0.02)
            began_s = next(iter(live)).end_s
            next(x for x in live if x.end_s > began_s + 6)
        wait_for(lambda: live.state == "no_signal" and np.isnan(live.samples(0.5)).all())
        wait_for(lambda: any("No signal" in problem for problem in live.problems))
        raise ZeroDivisionError
    run = eegmon.open_run(next(tmp_path.iterdir()))
    events = run.events().set_index("kind")
    assert events.text["marker"] == "7" and "capture" in events.index
    assert events.duration_s["phase"] > 2 and events.text["run"].iloc[-1] == "run interrupted"
    table = run.readings(phases=True)
    assert set(table.phase) == {"", "induction"}
    assert table.query("phase != ''").start_s.min() >= events.time_s["phase"]
    for again in (live.__enter__, lambda: live.mark("late")):
        with pytest.raises(eegmon.InputError, match=r"used already|not running"):
            again()


def test_a_slow_sink_gets_every_reading_of_a_file(file):
    written = []

    class Slow(eegmon.Sink):
        def write(self, messages):
            time.sleep(1.5)
            written.extend(x for x in messages if isinstance(x, eegmon.Reading))

    live = eegmon.monitor({"processors": [BANDS], "sinks": [{"type": Slow}]}, file=file, speed=50)
    assert len(list(live)) == len(written) == 19 and not live.problems


def test_a_hung_sink_lets_the_program_end_and_is_reported(file):
    script = f"""
import threading, eegmon
class Hung(eegmon.Sink):
    patience_s = 2
    def write(self, messages):
        threading.Event().wait()
config = {{"processors": [{BANDS}], "sinks": [{{"type": Hung}}]}}
live = eegmon.monitor(config, file={str(file)!r}, speed=50)
print(len(list(live)), live.problems)
"""
    said = subprocess.check_output([sys.executable, "-c", script], text=True, timeout=120)
    assert said.startswith("19 ") and "results were lost" in said


def test_a_plug_in_gets_real_windows_and_is_told_of_a_wrong_name(file):
    calls, name = set(), ["span"]

    class Span(eegmon.WindowedProcessor):
        units = {"span": "uV"}  # noqa: RUF012

        def measure(self, samples):
            calls.add((len(samples), self.rate_hz, self.channel))
            return {name[0]: np.ptp(samples), "for_debugging": 0}

    config = {"processors": [{"type": Span, "window_s": 4}]}
    eegmon.analyze(file, config)
    assert calls == {(512, 128, "O1"), (512, 128, "O2")}
    name[0] = "spam"
    with pytest.raises(eegmon.InputError, match=r"'spam'.*Did you mean 'span'"):
        eegmon.analyze(file, config)


def test_a_plug_in_without_measure_is_refused(file):
    class Misspelt(eegmon.WindowedProcessor):
        def mesure(self, samples): ...

    with pytest.raises(eegmon.InputError, match="no method measure"):
        eegmon.analyze(file, {"processors": [{"type": Misspelt}]})


def test_a_plug_in_that_fails_live_is_logged_with_its_place(file, caplog):
    class Failing(eegmon.WindowedProcessor):
        units = {"span": "uV"}  # noqa: RUF012

        def measure(self, samples):
            raise ZeroDivisionError

    config = {"processors": [BANDS, {"type": Failing, "window_s": 2}]}
    readings = list(eegmon.monitor(config, file=file, speed=50))
    assert {reading.processor for reading in readings} == {"bands"}
    assert "ZeroDivisionError" in caplog.text and "test_live_api.py, line" in caplog.text


def test_phases_that_never_begin_are_said(file):
    table = eegmon.analyze(file, {"processors": [BANDS]}, phases=True)
    assert any("No phase begins" in note for note in table.attrs["notes"])


def test_every_name_that_is_equally_near_is_suggested():
    assert suggest("sd", ["sd1", "sd2", "dist"]) == "Did you mean 'sd1' or 'sd2'?"


def test_lists_phases_epochs_and_limits(file):
    other = write_edf(file.with_name("b.edf"), {"O1": sine(13, 128)}, 128)
    rqa = {"type": "rqa", "window_s": 12, "step_s": 12}
    table = eegmon.analyze(
        [file, other], {"phases": ["deep"], "processors": [BANDS, rqa]}, phases=True
    )
    assert list(table.file.unique()) == [str(file), str(other)] and "rqa" in set(table.processor)
    assert set(table.query("phase == 'deep'").start_s) == set(range(9, 19))
    with pytest.raises(eegmon.InputError, match="Give the Raw"):
        eegmon.analyze(mne.make_fixed_length_epochs(mne.io.read_raw(file)))


def test_osc_addresses_differ_in_any_script():
    names = ("\u5de6", "\u53f3", "C3")
    addresses = {_datagram(("a", name), 1.0).partition(b"\0")[0] for name in names}
    assert len(addresses) == 3 and b"/eegmon/a/C3" in addresses


def test_a_trigger_channel_of_a_live_stream_gives_markers():
    sender, codes = outlet(name := unique(), ("C3", "TRG")), np.zeros(400)
    codes[100:110], codes[250:253] = 3, 9
    with monitoring(name) as heard:
        send(sender, [sine(4, 100), codes], 100)
        heard.readings(2)
    assert [(x.time_s, x.text) for x in heard.events("marker")] == [(1, "3"), (2.5, "9")]


def test_a_stream_without_a_rate_is_explained():
    sender = outlet(name := unique(), rate_hz=0)
    config = {"source": {"lsl": {"name": name, "wait_s": 2}}, "processors": [BANDS]}
    with (
        repeating(lambda _: sender.push_sample([1.0]), 0.1),
        pytest.raises(eegmon.InputError, match="declares no sampling rate"),
    ):
        list(eegmon.monitor(config))
