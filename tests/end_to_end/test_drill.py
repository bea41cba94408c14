"""Every row of the manual's table of failures, struck once on real programs."""

import re
import sys
from pathlib import Path

import pytest

from tests.brokers import MOSQUITTO

if sys.platform != "linux" or not MOSQUITTO:
    pytest.skip("needs Linux, and Mosquitto for its persistence", allow_module_level=True)

from benchmarks.drill.__main__ import drill
from benchmarks.drill.faults import FAULTS

GROUPS = 4
TIMED = ("faults shown late",)  # that is for the benchmark


@pytest.mark.timeout(400)
@pytest.mark.parametrize("group", range(GROUPS))
def test_each_fault_is_shown_at_the_ward_and_costs_no_sample(tmp_path, group):
    names = list(FAULTS)[group::GROUPS]
    outcome = drill(tmp_path, names, seed=group)
    counts = {label: n for label, n in outcome.violations.items() if label not in TIMED}
    assert counts == dict.fromkeys(counts, 0)
    assert outcome.figures["readings stored"] >= 5
    assert outcome.figures["seconds in which it must not"] > 0


def test_the_manual_states_the_limits_that_the_drill_holds_it_to():
    table = (Path(__file__).parents[2] / "docs" / "failures.md").read_text()
    stated = {
        name: float(found[1])
        for line in table.splitlines()
        if (found := re.search(r"\| (\d+) s \|", line))
        for name in re.findall(r"\*([a-z ]+)\*", line)
    }
    assert stated == {name: fault.within_s for name, fault in FAULTS.items() if fault.sign}
