"""What each rule of the seizure screening is worth: `python -m benchmarks.screening_rules`.

Each rule is switched off in turn, in a process of its own. It needs
`EEGMON_RECORDINGS`, and takes about ten minutes.

Why each rule is kept:
- The discounts for a fast rhythm and for leads beside the eyes, and the longer comparison of slow
  waves, each spare the waking adults 2 to 10 false events an hour.
- The discount for smooth waves finds two more seizures with 18 leads.
- The tests for a steady pace and a sharp heartbeat, and standing out from the last minutes, keep
  simulated artifacts from alarming.
- The others change little here, and each guards a case in the tests. Without them a weak ventilator
  lifts real term sleep to 0.53, and real bursts, handling over a heartbeat, a slow drift and a run
  of waves of 7 s alarm. The discount for many leads keeps the highest free clip at 0.47 with a full
  cap, and not at 0.49.
"""

import math
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from processors.seizure import numbers

WITHOUT = {
    "Nothing": {},
    "The discount for a fast rhythm": {"CHANCE_FAST": 1.0},
    "That for a machine's sine": {"CHANCE_MACHINE": 9.0},
    "That for smooth waves": {"SMOOTHNESS": 0.0},
    "That for small waves": {"FULL_SIZE_UV": 0.01},
    "That for huge ones": {"LARGEST_UV": math.inf},
    "That for leads beside the eyes": {"NEAR_EYES": 0.0},
    "That for many leads": {"MANY_LEADS": (3, 0.0)},
    "The longer comparison of slow waves": {"SLOW_WAVE_S": (9.0, 1.0)},
    "Standing out from the last minutes": {"LARGER": 0.0},
    "The least length": {"SHORTEST_S": 0.0},
    "The test for a sharp heartbeat": {"SHARPEST_HZ": math.inf},
    "The test for a steady pace": {"STEADY": 0.0, "STEADY_AFTER_ALL": 0.0},
}


def measure(rule):
    """Print one row. The method is imported only after its numbers have been changed."""
    vars(numbers).update(WITHOUT[rule])
    from benchmarks import seizures
    from benchmarks.evidence import screening
    from benchmarks.evidence.running import for_each

    folder = Path(os.environ["EEGMON_RECORDINGS"])
    scores = screening.clip_scores(folder)
    adults = {
        name: for_each(screening.screen, folder.glob(f"{own}/*.edf"))
        for name, own in screening.ADULTS.items()
    }
    _, *figures = screening.by_threshold(numbers.THRESHOLD, scores, adults)
    false = sum(seizures.false_alarms())
    print("|", " | ".join(map(str, [rule, *figures, false])), "|", flush=True)


def main():
    header = ["Without", "Found with 2 leads", "3 leads", "18 leads", "Free clips flagged"]
    header += ["False events an hour, under anaesthesia", "With the headset"]
    header += ["Simulated artifacts that alarm, of 32"]
    print("|", " | ".join(header), "|\n|" + "---|" * len(header), flush=True)
    for rule in WITHOUT:
        # A cached kernel would keep the numbers that it was compiled with.
        is_compiled_in = "SLOW_WAVE_S" in WITHOUT[rule]
        with tempfile.TemporaryDirectory() as cache:
            own = {"NUMBA_CACHE_DIR": cache} if is_compiled_in else {}
            command = [sys.executable, "-m", "benchmarks.screening_rules", rule]
            subprocess.run(command, check=True, env=os.environ | own)


if __name__ == "__main__":
    if sys.argv[1:]:
        measure(sys.argv[1])
    else:
        main()
