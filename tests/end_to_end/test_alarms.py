import numpy as np

from tests.commands import eegmon, refusal, write_config
from tests.senders import BANDS, monitoring, outlet, repeating, send, sine, unique
from tests.support import read_table, wait_for
from tests.writers import write_edf

RULE = {"id": "alpha", "processor": "bands", "feature": "alpha", "above": 150, "priority": "high"}
LOUD_THEN_QUIET = np.r_[sine(10, 100, amplitude=5), sine(10, 100), sine(10, 100, amplitude=5)]


def test_a_file_gives_alarms_on_sample_time(tmp_path):
    write_edf(tmp_path / "x.edf", {"C3": LOUD_THEN_QUIET}, 100)
    config = write_config(tmp_path, processors=[BANDS], alarms=[RULE | {"delay_s": 5}])
    eegmon("analyze", tmp_path / "x.edf", "--config", config, "--events", tmp_path / "e.csv")
    assert [(row["time_s"], row["text"]) for row in read_table(tmp_path / "e.csv")] == [
        ("2.0", "alpha: normal"),
        ("17.0", "alpha (C3): active"),
        ("21.0", "alpha (C3): latched"),
    ]


def test_a_latched_alarm_is_retained_until_acknowledged_and_lost_signal_is_unknown(broker):
    sender, quiet = outlet(name := unique()), sine(0.1, 100, amplitude=5)
    sinks = [{"type": "mqtt", "url": broker.url}]
    with monitoring(name, name=name, alarms=[RULE], sinks=sinks) as heard:
        send(sender, LOUD_THEN_QUIET, 100, 1000)
        with repeating(lambda n: send(sender, quiet, 100, 1030 + n / 10), 0.1):
            heard.status(lambda status: status.alarms[0].state == "latched")
            late = broker.subscribe(f"eegmon/{name}/alarms/#")

            def state(alarm):
                return [message["state"] for message in late.on(f"/{alarm}")][-1:]

            wait_for(lambda: state("alpha") == ["latched"])
            eegmon("ack", name, "--pause")
            assert 100 < heard.status(lambda status: status.sound_paused_s).sound_paused_s <= 120
            assert state("alpha") == ["latched"]
            eegmon("ack", name)
            wait_for(lambda: state("alpha") == ["normal"])
        wait_for(lambda: state("no_signal") == ["active"] and state("alpha") == ["unknown"])
        wait_for(lambda: heard.events("resume"))
    assert [event.text for event in heard.events("ack")] == ["from the command line"]
    assert "no monitor named" in refusal("ack", name)


def test_check_finds_a_misspelt_feature_without_a_stream(tmp_path):
    config = write_config(tmp_path, processors=[BANDS], alarms=[RULE | {"feature": "alfa"}])
    assert "Did you mean 'alpha'" in refusal("check", config)
