import pytest

from processors.records import Event
from processors.spectral.homogeneity_settings import HomogeneitySettings
from streamer.live.protocol_state import ProtocolState

PROCESSORS = {"h": HomogeneitySettings(baseline_marker="baseline", conditions=("open", "closed"))}
BASELINE = Event("phase", 10, "baseline")


def baseline(time_s, state):
    return Event("baseline", time_s, data={"processor": "h", "state": state})


@pytest.mark.parametrize(
    ("events", "told"),
    [
        ([Event("marker", 1, "beep"), Event("note", 2, "open")], []),
        ([Event("condition", 1, "open"), Event("marker", 2, "closed")], [("condition", "closed")]),
        ([Event("marker", 2, "open"), Event("marker", 1, "closed")], [("condition", "open")]),
        ([BASELINE, baseline(10, "started")], [("phase", "baseline")]),
        ([BASELINE, baseline(10.004, "complete")], [("phase", "baseline")]),  # an earlier one
        ([BASELINE, baseline(90, "complete")], []),
        ([BASELINE, Event("phase", 90, "induction")], []),
    ],
)
def test_a_new_engine_is_told_the_condition_and_only_an_unfinished_baseline(events, told):
    assert [
        (cue.kind, cue.text) for cue in ProtocolState(PROCESSORS, events, 100).cues(100)
    ] == told
