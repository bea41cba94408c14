"""Runs the drill and prints its figures."""

import random
import shutil
import signal
import sys
import tempfile
import time
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

from benchmarks.drill.audit import Outcome, Strike, audit
from benchmarks.drill.cot import Cot
from benchmarks.drill.faults import FAULTS
from tests.support import wait_for


def drill(folder: Path, names: Sequence[str], seed: int = 0) -> Outcome:
    chance, strikes = random.Random(seed), list[Strike]()
    with ExitStack() as stack:
        cot = Cot(folder, stack)
        for name in names:
            fault, last = FAULTS[name], FAULTS[strikes[-1].name] if strikes else None
            overlaps = last and last.may_overlap and fault.may_overlap and chance.random() < 0.7
            if overlaps:
                time.sleep(chance.uniform(0, 2))
            else:
                cot.recover()
            print(f"{time.time() - cot.origin:6.0f} s  {name}", file=sys.stderr)
            with fault.strike(cot, chance):
                # A program takes a moment to end, and that counts.
                ended = cot.endings and time.time() - cot.endings[-1][2] < 0.05
                began = cot.endings[-1][1] if ended else time.time()
                shown = cot.shows(fault.sign, began) if fault.sign and not overlaps else None
                time.sleep(chance.uniform(0.5, 3))
                strikes.append(Strike(name, began, shown, time.time()))
        if cot.is_station:  # Ctrl-C would only take it back to its start window
            cot.restart_monitor()
        cot.recover()
        last_utc = time.time()
        cot.recover()
        status = cot.monitor.end(signal.SIGINT)
        wait_for(lambda: any(message["stopped"] for message in cot.subscriber.on("/status")))
        time.sleep(0.5)
    return audit(cot, strikes, last_utc, status)


def main(faults: int = 300, seed: int = 0) -> int:
    names = [name for _ in range(faults) for name in FAULTS][:faults]
    random.Random(seed).shuffle(names)
    folder = Path(tempfile.mkdtemp(prefix="eegmon-drill-"))
    print(f"If the drill fails, its files stay in {folder}", file=sys.stderr)
    outcome = drill(folder, names, seed)
    for label, figure in (outcome.figures | outcome.violations).items():
        print(f"{figure:10g}  {label}")
    if not (failed := any(outcome.violations.values())):
        shutil.rmtree(folder)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
