import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from processors.alarms.board import AlarmBoard
from processors.alarms.rule import Rule
from processors.cot.display import BACKGROUND
from processors.display import Display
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
    board = AlarmBoard([Rule(**HIGH, delay_s=3)])
    assert changes(board, [0, 11, 11, 11, 0, 11, 11, 11, 11, 0]) == [
        (1, "normal"),
        (9, "active"),
        (10, "normal"),
    ]


def test_hysteresis_in_value_and_in_time():
    board = AlarmBoard([Rule(**HIGH, hysteresis=2, clear_s=2)])
    assert changes(board, [9, 11, 9, 8.1, 7, 7, 9, 7, 7, 7, 9]) == [
        (1, "normal"),
        (2, "active"),
        (10, "normal"),
    ]


def test_labels_and_low_limits():
    labels = AlarmBoard([Rule(**HIGH | {"above": None, "labels": "flat"})])
    assert changes(labels, ["continuous", "flat"]) == [(1, "normal"), (2, "active")]
    both = AlarmBoard([Rule(**HIGH, below=2)])
    assert changes(both, [1, 5, 11]) == [(1, "active"), (2, "normal"), (3, "active")]


def test_bad_signal_is_unknown_never_normal_and_cannot_hold_an_alarm_off():
    board = AlarmBoard([Rule(**HIGH, delay_s=2)])
    assert changes(board, [11, None, 11, None, 11, None, 11]) == [
        (1, "normal"),
        (2, "unknown"),
        (3, "normal"),
        (4, "unknown"),
        (5, "active"),
        (6, "unknown"),
        (7, "active"),
    ]
    [event] = board.take(reading(8, 0, quality="wrong_rate"))
    assert event.data["state"] == "unknown"


def test_one_channel_raises_it_and_one_unknown_channel_keeps_it_from_normal():
    board = AlarmBoard([Rule(**HIGH)])
    board.take(reading(1, None, 11))
    assert (board.alarms["high"].state, board.alarms["high"].channels) == ("active", ("C4",))
    board.take(reading(2, None, 0))
    assert board.alarms["high"].state == "unknown"


def test_high_priority_latches_until_acknowledged():
    board = AlarmBoard([Rule(**HIGH, priority="high")])
    assert changes(board, [11, 0, None, 0]) == [(1, "active"), *((t, "latched") for t in (2, 3, 4))]
    assert [event.data["state"] for event in board.acknowledge(4.5)] == ["normal"]


def test_an_acknowledged_alarm_stays_active_but_silent_until_it_is_new():
    board = AlarmBoard([Rule(**HIGH, priority="high")])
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
    board = AlarmBoard([Rule(**HIGH), Rule(**lead_off, delay_s=5)])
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
    board = AlarmBoard([Rule(**HIGH)])
    assert changes(board, [None] * 310 + [0]) == [(301, "active"), (311, "normal"), (311, "normal")]
    assert board.alarms["unwatched"].kind == "technical"


LEAD_OFF = HIGH | {"id": "off", "processor": "q", "kind": "technical", "blinds": True}
HOLES = ("empty", "doubtful", "left out", "lead off")


@settings(max_examples=400)
@given(
    pattern=st.lists(st.sampled_from(["valid", "valid", "after a stall", *HOLES]), max_size=60),
    step_s=st.sampled_from([0.25, 1, 15]),
    steps=st.floats(0, 12),
)
def test_no_pattern_of_holes_holds_an_alarm_off_or_hastens_it(pattern, step_s, steps):
    board = AlarmBoard(
        [Rule(**HIGH, delay_s=round(steps, 3) * step_s), Rule(**LEAD_OFF, delay_s=999)]
    )
    valid = 0
    for number, kind in enumerate(pattern, 1):
        end_s = number * step_s
        board.take(reading(end_s, 11 if kind == "lead off" else 0, processor="q"))
        if kind == "after a stall":
            board.lose(end_s - step_s / 2)
        if kind != "left out":
            value = ChannelReading(
                "wrong_rate" if kind == "doubtful" else "ok", {"x": None if kind == "empty" else 11}
            )
            board.take(Reading("p", end_s - step_s, end_s, {"C3": value}, {"x": ""}))
        if kind not in HOLES:
            valid += 1
            # The delay is counted from the first reading that meets the condition.
            assert (board.alarms["high"].state == "active") == (valid - 1 >= round(steps, 3))


def test_a_lead_that_drops_out_now_and_then_does_not_hold_a_technical_alarm_off():
    signal = {"processor": "p", "feature": "x", "kind": "technical"}
    mains = Rule(id="mains", labels=["mains"], delay_s=120, **signal)
    board = AlarmBoard(
        [mains, Rule(id="off", labels=["lead_off"], delay_s=10, blinds=True, **signal)]
    )
    labels = ["lead_off" if second % 30 == 29 else "mains" for second in range(130)]
    assert (125, "active") in changes(board, labels)


def background(*labels):
    rule = {"above": None, "labels": labels, "priority": "high", "clear_s": 60}
    display = Display(features={HIGH["feature"]: BACKGROUND})
    return AlarmBoard([Rule(**HIGH | rule)], {HIGH["processor"]: display})


@pytest.mark.parametrize(
    ("first", "then", "is_new"),
    [
        ("burst_suppression", "flat", True),
        ("burst_suppression", "low_voltage", True),
        ("low_voltage", "burst_suppression", True),
        ("flat", "burst_suppression", False),
        ("scaled", "reshaped", True),
    ],
)
def test_an_acknowledged_alarm_sounds_anew_when_it_gets_worse(first, then, is_new):
    board = background(then, first)
    changes(board, [first] * 5)
    board.acknowledge(5.5)
    assert changes(board, [then] * 100, 6) == [(6, "active")] * is_new
    assert board.alarms["high"].sounding == is_new
    assert (then.replace("_", " ") in board.alarms["high"].words) == is_new


def test_wavering_between_two_classes_is_news_once_but_a_relapse_is_news_again():
    board = background("burst_suppression", "flat")
    changes(board, ["burst_suppression", "flat"])
    board.acknowledge(2.5)
    assert changes(board, ["burst_suppression", "flat"] * 50, 3) == []
    assert changes(board, ["burst_suppression"] * 100 + ["flat"], 103) == [(203, "active")]


def test_a_value_that_leaps_to_the_other_limit_is_a_new_alarm():
    board = AlarmBoard([Rule(**HIGH, below=2)])
    changes(board, [11])
    board.acknowledge(1.5)
    assert changes(board, [12, 1], 2) == [(3, "active")]
    assert board.alarms["high"].words == "high, now too low"


@pytest.mark.parametrize(
    ("keys", "due_s"), [({"priority": "high"}, [601]), ({}, []), ({"remind_s": 30}, [31])]
)
def test_an_acknowledged_alarm_that_lasts_gives_a_reminder(keys, due_s):
    board = AlarmBoard([Rule(**HIGH | keys)])
    for start_s in (0, 2000):
        changes(board, [11], start_s + 1)
        board.acknowledge(start_s + 1)
        assert changes(board, [11] * 1999, start_s + 2) == [(start_s + s, "active") for s in due_s]
        assert board.alarms["high"].sounding == bool(due_s)


def is_unwatched(board):
    return "unwatched" in board.alarms and board.alarms["unwatched"].sounding


@pytest.mark.parametrize("own", ["cannot_record", "disk.low", "fault", "falling_behind"])
def test_an_alarm_that_is_not_about_the_signal_does_not_excuse_unwatched(own):
    board = AlarmBoard([Rule(**HIGH)])
    board.set_own(own, True, 0)
    board.acknowledge(0)
    changes(board, [None] * 302)
    assert is_unwatched(board)


@pytest.mark.parametrize(("values", "excused"), [((None, 0), True), ((None, None), False)])
def test_a_lead_that_is_off_excuses_its_own_channel_only(values, excused):
    board = AlarmBoard([Rule(**HIGH), Rule(**LEAD_OFF)])
    for end_s in range(1, 310):
        board.take(reading(end_s, 11, 0, processor="q"))
        board.take(reading(end_s, *values))
    assert is_unwatched(board) != excused


def test_good_moments_and_brief_excuses_do_not_hold_unwatched_off():
    board = AlarmBoard([Rule(**HIGH)])
    for end_s in range(1, 400):
        board.set_own("no_signal", end_s % 14 == 0, end_s)
        board.take(reading(end_s, 0 if end_s % 100 == 0 else None))
    assert is_unwatched(board)


def test_a_rule_that_gets_no_reading_at_all_is_unwatched():
    board = AlarmBoard([Rule(**HIGH)])
    for time_s in np.arange(0, 361, 0.5):
        board.advance(time_s)
    assert is_unwatched(board)


def test_a_second_part_that_fails_sounds_anew():
    board = AlarmBoard([])
    board.set_own("fault", True, 0, ["bands"])
    board.acknowledge(1)
    assert not board.set_own("fault", True, 2, ["bands"])
    board.set_own("fault", True, 3, ["bands", "dashboard"])
    assert board.alarms["fault"].sounding


def test_known_holds_the_reminders_for_four_hours_but_lets_worsening_sound():
    labels = ["burst_suppression", "flat"]
    rule = Rule(id="suppression", processor="p", feature="x", labels=labels, priority="high")
    board = AlarmBoard([rule], {"p": Display(features={"x": BACKGROUND})})

    def sounds(time_s, label):
        board.take(reading(time_s, label))
        return board.alarms["suppression"].sounding

    assert sounds(1, "burst_suppression")
    board.accept_as_known(1)
    assert not any(sounds(time_s, "burst_suppression") for time_s in range(15, 4 * 3600, 15))
    assert sounds(4 * 3600 + 15, "burst_suppression")
    board.accept_as_known(4 * 3600 + 15)
    assert sounds(4 * 3600 + 30, "flat") and board.alarms["suppression"].known_until_s is None


def test_a_seizure_is_never_accepted_as_known():
    board = AlarmBoard([Rule(**HIGH | {"id": "seizure"}, priority="high")])
    board.take(reading(1, 11))
    assert not board.accept_as_known(1) and board.alarms["seizure"].sounding
