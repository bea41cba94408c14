import pytest

from benchmarks.drill import drill
from tests.brokers import MOSQUITTO


@pytest.mark.skipif(not MOSQUITTO, reason="needs Mosquitto, for its persistence")
def test_nothing_is_lost_when_the_sender_the_broker_and_the_monitor_are_killed(tmp_path):
    outcome = drill(tmp_path, faults=3)
    assert outcome.violations == dict.fromkeys(outcome.violations, 0)
    assert outcome.figures["gaps"] >= 1
    assert outcome.figures["readings stored"] >= 5
