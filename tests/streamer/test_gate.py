import numpy as np
import pytest

from processors.errors import InputError
from processors.records import Chunk, Reading
from streamer.config.load import parse_config
from streamer.engine.core import Engine
from tests.support import series, source_info

EPOCH = 1000


def epochs(*gains):
    """C3 follows the gains, epoch by epoch. C4 is steady. Both have a large offset."""
    wave = np.sin(np.arange(len(gains) * EPOCH) * 0.2 * np.pi + 0.1)
    return np.array([wave * np.repeat(gains, EPOCH), wave]) + 1e6


def cut(samples, size=5000, start=0):
    return [Chunk(start + i, samples[:, i : i + size]) for i in range(0, samples.shape[1], size)]


def run(chunks, kind="poincare", gate=True):
    document = {"signal": {"gate": gate}, "processors": [{"type": kind, "window_s": 10}]}
    engine = Engine(parse_config(document), source_info("C3", "C4"))
    return [out for chunk in chunks for out in engine.push(chunk) if isinstance(out, Reading)]


def marks(readings, channel="C3"):
    qualities = {round(r.start_s): r.channels[channel].quality for r in readings}
    return {start_s: quality for start_s, quality in qualities.items() if quality != "ok"}


@pytest.mark.parametrize(
    ("gain", "expected"),
    [(1.49, {}), (1.51, {120: "artifact"}), (0.32, {}), (0.31, {120: "low_power"})],
)
def test_the_limits(gain, expected):
    chunks = cut(epochs(*[1] * 12, gain))
    readings, ungated = run(chunks), run(chunks, gate=False)
    assert marks(readings) == expected
    assert marks(readings, "C4") == marks(ungated) == {}
    assert series(readings, "sd1") == series(ungated, "sd1")
    assert marks(run(chunks, "asymmetry"), "C3~C4") == expected


@pytest.mark.parametrize("size", [37, 1000, 10**6])
def test_equal_to_a_plain_reference_whatever_the_chunk_size(size):
    x = epochs(*np.random.default_rng(0).lognormal(size=60))
    expected = {}
    for at in range(2 * EPOCH, x.shape[1], EPOCH):
        ratio = x[0, at : at + EPOCH].std() / x[0, max(0, at - 12_000) : at].std()
        if ratio > 1.5 or ratio**2 < 0.1:
            expected[at // 100] = "artifact" if ratio > 1 else "low_power"
    assert set(expected.values()) == {"artifact", "low_power"}
    assert marks(run(cut(x, size))) == expected


def test_nothing_is_marked_until_there_is_a_reference():
    assert marks(run(cut(epochs(1, 3, 9)))) == {20: "artifact"}


@pytest.mark.parametrize(
    ("resumes_s", "expected"), [(90, {90: "artifact"}), (200, {}), (10**7, {})]
)
def test_the_reference_outlasts_a_short_gap_only(resumes_s, expected):
    chunks = cut(epochs(*[1] * 6)) + cut(epochs(5), start=resumes_s * 100)
    assert marks(run(chunks)) == expected


def test_a_dead_lead_is_no_reference():
    found = marks(run(cut(epochs(1, 1, 1, *[0] * 9, 1, 1))))
    assert not {120, 130} & set(found)
    assert found[110] == "flat"


def test_the_cot_processors_are_never_marked():
    gains = np.repeat([1] * 12 + [3, 3, 0.2, 0.2], EPOCH)
    chunks = cut(np.random.default_rng(0).normal(0, 15, (2, len(gains))) * gains)
    processors = [{"type": kind} for kind in ("aeeg", "quality", "poincare")]
    found = {}
    for gate in (True, False):
        config = parse_config({"signal": {"gate": gate}, "processors": processors})
        engine = Engine(config, source_info("C3", "C4"))
        readings = [out for c in chunks for out in engine.push(c) if isinstance(out, Reading)]
        for kind in ("aeeg", "quality", "poincare"):
            found[kind, gate] = [r.channels for r in readings if r.processor == kind]
    assert found["poincare", True] != found["poincare", False]
    assert found["aeeg", True] == found["aeeg", False] != []
    assert found["quality", True] == found["quality", False] != []


def test_an_alarm_that_the_gate_would_silence_is_refused():
    def watching(processor, **rule):
        alarm = {"id": "low", "processor": processor["type"], "feature": "sd1", "below": 1} | rule
        return {"signal": {"gate": True}, "processors": [processor], "alarms": [alarm]}

    with pytest.raises(InputError, match=r"alarms\[0\]: signal.gate .* 'poincare' its own"):
        parse_config(watching({"type": "poincare"}))
    assert parse_config(watching({"type": "poincare", "signal": {"gate": False}})).alarms
    assert parse_config(watching({"type": "poincare"}, kind="technical")).alarms
    flat = {"feature": "background", "below": None, "labels": ["flat"]}
    assert parse_config(watching({"type": "aeeg"}, **flat)).alarms
