import pytest

from processors.alarms.board import Board
from processors.alarms.rule import Rule
from processors.errors import InputError
from processors.records import Alarm, ChannelReading, Reading
from streamer.config.load import parse_config
from streamer.engine.core import Engine
from tests.support import source_info

HIGH = {"id": "high", "processor": "p", "feature": "x", "above": 10}


def reading(end_s, *values, processor="p", quality="ok"):
    channels = {
        name: ChannelReading(quality, {"x": value})
        for name, value in zip(("C3", "C4"), values, strict=False)
    }
    return Reading(processor, end_s - 1, end_s, channels, {"x": ""})


def changes(board, values, start_s=1):
    """The time and state of each change, for one reading a second."""
    events = [e for at, x in enumerate(values, start_s) for e in board.take(reading(at, x))]
    return [(event.time_s, Alarm.of(event).state) for event in events]


def test_the_delay_is_counted_in_sample_time_and_starts_again_after_a_good_value():
    board = Board([Rule(**HIGH, delay_s=3)])
    assert changes(board, [0, 11, 11, 11, 0, 11, 11, 11, 11, 0]) == [
        (1, "normal"),
        (9, "active"),
        (10, "normal"),
    ]


def test_hysteresis_in_value_and_in_time():
    board = Board([Rule(**HIGH, hysteresis=2, clear_s=2)])
    assert changes(board, [9, 11, 9, 8.1, 7, 7, 9, 7, 7, 7, 9]) == [
        (1, "normal"),
        (2, "active"),
        (10, "normal"),
    ]


def test_labels_and_low_limits():
    labels = Board([Rule(**HIGH | {"above": None, "labels": "flat"})])
    assert changes(labels, ["continuous", "flat"]) == [(1, "normal"), (2, "active")]
    both = Board([Rule(**HIGH, below=2)])
    assert changes(both, [1, 5, 11]) == [(1, "active"), (2, "normal"), (3, "active")]


def test_bad_signal_is_unknown_never_normal_and_cannot_hold_an_alarm_off():
    board = Board([Rule(**HIGH, delay_s=2)])
    states = changes(board, [11, 11, None, 11, 11, None, 11])
    assert states[1:] == [
        (3, "unknown"),
        (4, "normal"),
        (5, "active"),
        (6, "unknown"),
        (7, "active"),
    ]
    [event] = board.take(reading(8, 0, quality="wrong_rate"))
    assert event.data["state"] == "unknown"


def test_one_channel_raises_it_and_one_unknown_channel_keeps_it_from_normal():
    board = Board([Rule(**HIGH)])
    board.take(reading(1, None, 11))
    assert (board.alarms["high"].state, board.alarms["high"].channels) == ("active", ("C4",))
    board.take(reading(2, None, 0))
    assert board.alarms["high"].state == "unknown"


def test_high_priority_latches_until_acknowledged():
    board = Board([Rule(**HIGH, priority="high")])
    assert changes(board, [11, 0, None, 0]) == [(1, "active"), *((t, "latched") for t in (2, 3, 4))]
    assert [event.data["state"] for event in board.acknowledge(4.5)] == ["normal"]


def test_an_acknowledged_alarm_stays_active_but_silent_until_it_is_new():
    board = Board([Rule(**HIGH, priority="high")])
    board.take(reading(1, 11, 0))
    board.acknowledge(1.5)
    for end_s, values, state, sounding in [
        (2, (11, 0), "active", False),
        (3, (0, 0), "normal", False),
        (4, (11, 0), "active", True),
    ]:
        board.take(reading(end_s, *values))
        assert (board.alarms["high"].state, board.alarms["high"].sounding) == (state, sounding)
    board.acknowledge(4.5)
    board.take(reading(5, 11, 11))
    assert board.alarms["high"].sounding


def test_a_lead_that_is_off_blinds_the_physiological_alarms_at_once():
    lead_off = HIGH | {"id": "off", "processor": "q", "kind": "technical", "blinds": True}
    board = Board([Rule(**HIGH), Rule(**lead_off, delay_s=5)])
    board.take(reading(1, 0))
    board.take(reading(2, 11, processor="q"))
    board.take(reading(2, 11))
    assert [alarm.state for alarm in board.alarms.values()] == ["unknown", "normal"]


@pytest.mark.parametrize(
    ("rule", "cause"),
    [
        ({"processor": "homogenity"}, "Did you mean 'homogeneity'"),
        ({"feature": "verdikt"}, "Did you mean 'verdict'"),
        ({"labels": ["scald"]}, "Did you mean 'scaled'"),
        ({"labels": [], "above": 1}, "needs `labels`"),
        ({"labels": []}, "give either"),
        ({"channels": ["O1"]}, "no channel O1"),
        ({"id": "no_signal"}, "taken"),
    ],
)
def test_a_rule_that_could_never_be_met_is_refused(rule, cause):
    good = {"id": "a", "processor": "homogeneity", "feature": "verdict", "labels": ["scaled"]}
    with pytest.raises(InputError, match=cause):
        config = parse_config({"processors": [{"type": "homogeneity"}], "alarms": [good | rule]})
        Engine(config, source_info("C3"))


def test_an_alarm_that_stays_unknown_raises_a_technical_one():
    board = Board([Rule(**HIGH)])
    assert changes(board, [None] * 310 + [0]) == [(301, "active"), (311, "normal"), (311, "normal")]
    assert board.alarms["unwatched"].kind == "technical"
