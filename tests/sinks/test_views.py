"""What is shown, read as plain data and without a window."""

import math
from itertools import combinations

import numpy as np
import pytest

from processors.alarms.rule import Rule
from processors.cot.display import BACKGROUND
from processors.display import Display
from processors.records import Alarm, ChannelReading, Event, Reading, Trace
from sinks.base import Monitor
from sinks.views import colours, wording
from sinks.views.alarms import SoundPause, alarm_lines
from sinks.views.event_log import EventLog
from sinks.views.events import event_label, limit_words, named_events
from sinks.views.history import History
from sinks.views.reader import Reader
from sinks.views.settings import DashboardSettings
from sinks.views.sheet import PaperSize
from sinks.views.time_range import TimeRange
from sinks.views.trends.store import TrendSpec, TrendStore
from streamer.config.load import load_config
from tests.support import source_info

HOUR_S = 3600


def test_a_folded_trend_has_the_extremes_and_means_of_its_readings():
    values = np.random.default_rng(0).uniform(1, 2, 8 * HOUR_S)
    values[10_000:10_017] = 50  # a peak of 17 s
    store = TrendStore(8 * HOUR_S, most_cells=1)
    store.specs["p"] = TrendSpec(Display(), 1.0)
    for second, value in enumerate(values.tolist()):
        quality = "blink" if second == 20_000 else "ok"
        channels = {"C3": ChannelReading(quality, {"x": 99.0 if second == 20_000 else value})}
        store.add(Reading("p", second, second + 1, channels, {"x": ""}))
    series = store.series("p", "C3", "x")
    assert len(series.ends_s) <= 1202
    edges_s = np.array([0, 8 * HOUR_S])
    trusted = np.delete(values, 20_000)
    assert np.ravel(series.extremes(edges_s)) == pytest.approx([trusted.min(), 50])
    assert series.means(edges_s) == pytest.approx(trusted.mean(), rel=1e-4)
    assert np.ravel(series.extremes(edges_s, doubtful=True)).tolist() == [99, 99]
    times_s, line = series.curve(0, 8 * HOUR_S, 600)
    assert np.nanmax(line) == 50 and abs(times_s[np.nanargmax(line)] - 10_008) < 80


@pytest.mark.parametrize("wave_uv", [100, 2000])
def test_every_trace_rests_beside_its_name_on_one_scale_with_negative_up(wave_uv):
    source = source_info("Fp1", "Fp2", "C3", "C4", rate_hz=100.0)
    samples = np.zeros((4, 1000))
    samples[:, 300] = -10
    samples[0, 500] = -wave_uv
    history = History(Monitor("test"), 10, 60)
    history.add(Trace(0, 100.0, source.channels, samples, ("Fp1", "Fp2", "C3", "C4")))
    reader = Reader(history, DashboardSettings())
    reader.size = PaperSize(1000, 120, 4, 4)
    reader.settings.uv_per_mm = 5
    rows = reader.sheet("C3").rows
    assert [np.median(row.y) for row in rows] == [row.middle for row in rows]
    assert [row.middle - row.y[300] for row in rows] == pytest.approx([8] * 4)
    assert rows[0].middle - rows[0].y[500] == pytest.approx(wave_uv * 4 / 5)


def test_a_time_range_follows_the_present_until_it_is_scrolled_back():
    shown = TimeRange(6)
    shown.width_px, shown.now_s, shown.span_s = 227, 10 * HOUR_S, 8 * HOUR_S
    assert shown.page_s == pytest.approx(HOUR_S, rel=0.01)  # 6 cm at 96 dpi
    shown.scroll_to(5 * HOUR_S)
    shown.now_s += 100
    assert (shown.end_s, shown.following) == (5 * HOUR_S, False)
    shown.scroll_to(0)
    assert shown.end_s == pytest.approx(3 * HOUR_S + 100, abs=10)
    shown.scroll_to(math.inf)
    shown.now_s += 100
    assert shown.following


def test_alarms_are_listed_newest_first_with_since_when():
    old = Alarm("a", "Old", "high", "physiological", "active", channels=("C3",))
    new = Alarm("b", "New", "low", "technical", "active", acknowledged=True)
    log = EventLog([old.event(60), new.event(90)])
    lines = alarm_lines([old, new], log.raised_at([old, new], 100), None)
    assert [line.text for line in lines] == [
        "! New · since 0:01:30 · acknowledged",
        "!!! Old · C3 · since 0:01:00",
    ]


def test_a_pause_ends_with_its_time_or_with_a_new_alarm():
    pause = SoundPause()
    pause.update(0, {"a"})
    for now, sounding, left_s in ((100, {"a"}, 20), (121, {"a"}, 0), (10, {"a", "b"}, 0)):
        pause.start(0)
        pause.update(now, sounding)
        assert pause.left_s == left_s


def test_seizures_are_named_first_on_a_trend_and_once():
    data = {"processor": "seizure", "leads": ["C3-T3"]}
    alarm = Alarm("seizure", "Possible seizure: check raw EEG", "high", "physiological", "active")
    onset = Event("seizure_onset", 50, "Possible seizure: C3-T3", data)
    log = EventLog([onset, alarm.event(65), *(Event("note", x, "Feed") for x in range(70, 99))])
    names = [event_label(event).text for event in named_events(log, 0, 100, 100)]
    assert names == ["Possible seizure"] + ["Feed"] * 29


def test_the_cots_limits_are_in_words():
    config = load_config("nicu")
    history = History(Monitor("test", displays=config.displays), 10, 60)
    said = {rule.id: limit_words(rule, history).split("\n")[1].strip() for rule in config.alarms}
    assert said["preterm"] == "When intervals are within the limit for this age, for 60 s"
    assert said["screening_lost"] == "When leads that can be screened: under 50%, for 60 s"
    assert not [text for text in said.values() if "_" in text or "0.5" in text]
    own = Rule(id="x", processor="p", feature="peak_hz", below=7)
    assert limit_words(own, history).endswith("When peak hz: under 7")


@pytest.mark.parametrize(
    "message",
    [
        "If that is wrong, set --unit or signal.unit.",
        "Choose from these with --channels, or in the config's `signal`.",
        "Say where each one lies, in order, with --rename, as in Fp1,Fp2.",
        "To take it, start again with --new-patient",
        "Choose one with --stream NAME, or with source.lsl.source_id.",
        "add --scope network or --peer HOST to look further.",
    ],
)
def test_a_message_on_a_screen_names_no_flag_or_key(message):
    said = wording.for_screen(message)
    assert not [part for part in ("--", "signal.", "source.", "`") if part in said]


def test_no_two_meanings_on_the_cots_screen_look_alike():
    classes = colours.of_labels([x.name for x in BACKGROUND.labels], len(BACKGROUND.labels))
    alarms = (colours.ALARM_HIGH, colours.ALARM_MEDIUM)
    used = [*classes, *set(colours.STATES.values()), *set(colours.STRETCHES.values()), *alarms]
    assert len(set(colours.STATES.values())) == len(colours.STATES) - 1  # loose is lead_off
    for pair in combinations(used, 2):
        assert math.dist(*(bytes.fromhex(colour[1:]) for colour in pair)) > 35, pair
