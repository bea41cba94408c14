"""How soon a list of 1,000 runs opens, and a stay of ten runs against one run of its length.

python -m benchmarks.patients
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from benchmarks.measure import ROUNDS, spread
from processors.patient import Patient
from processors.records import Chunk, Event, Message, Reading, SourceInfo
from sinks.recorder.folder import RunFolder, create
from sinks.recorder.pending import PendingWrites
from sinks.views.time_shift import shifted
from streamer.config.load import load_config
from streamer.config.resolved import resolved
from streamer.config.schema import SimulatorSettings
from streamer.engine.core import Engine
from streamer.simulator import Simulator

HOURS, PARTS, RUNS = 72, 10, 1000
_PIECE_S = 720  # of simulated EEG, which is repeated with its readings and its seizure
_RATE_HZ = 128
_BEGAN_UTC = 1.7e9


class RunWriter:
    """Writes runs of the `nicu` preset without analysing each anew."""

    def __init__(self) -> None:
        config = load_config("nicu")
        self._config = resolved(config)
        infant = Simulator(SimulatorSettings(scenario="seizures", rate_hz=_RATE_HZ))
        self._source: SourceInfo = replace(infant.info, simulated=False)
        self._chunk = next(infant.chunks(_PIECE_S * _RATE_HZ))
        results = Engine(config, infant.info).push(self._chunk)
        self._results = [x for x in results if isinstance(x, Reading | Event)]

    def write(self, path: Path, after_s: float, pieces: int, patient: str) -> None:
        """With no `pieces`, the run has the events of one piece and a second of EEG."""
        began_utc, pending = _BEGAN_UTC + after_s, PendingWrites()
        create(path, {"id": path.name, "name": "cot", "started_utc": began_utc}, self._config, None)
        pending.add(
            [self._source, Patient("simulated", 38, patient).event(0, began_utc)], began_utc
        )
        with closing(RunFolder(path)) as run:
            for number in range(pieces):
                pending.add(self._piece(number), began_utc + (number + 1) * _PIECE_S)
                run.write(pending)
            events = [x for x in self._results if isinstance(x, Event)]
            short = [Chunk(0, self._chunk.samples[:, :_RATE_HZ]), *events]
            ended = Event("run", pieces * _PIECE_S, "run finished", {"state": "finished"})
            pending.add([ended] if pieces else [*short, ended], began_utc + pieces * _PIECE_S)
            pending.seal()
            run.write(pending)

    def _piece(self, number: int) -> list[Message]:
        chunk = Chunk(number * self._chunk.end, self._chunk.samples)
        return [chunk, *(shifted(x, number * _PIECE_S) for x in self._results)]


def seconds_until(words: Sequence[object], said: str) -> float:
    """From the start of a command until it says this, or else ends."""
    command = [sys.executable, "-m", "eegmon", *map(str, words)]
    pipes = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "text": True}
    began = time.monotonic()
    with subprocess.Popen(command, **pipes) as child:
        any(said and line.startswith(said) for line in child.stderr)
        taken_s = time.monotonic() - began
        child.stderr.read()
    assert child.returncode == 0, command
    return taken_s


def time_list(writer: RunWriter, folder: Path) -> None:
    for number in range(RUNS):
        writer.write(folder / f"run-{number}", 3600 * number, 0, f"patient {number // 3}")
    from eegmon.start.patients import PatientList
    from sinks.dashboard.widgets.basic import start_qt

    application, times_s = start_qt(), []
    for _ in range(ROUNDS):
        began = time.monotonic()
        patients = PatientList(folder)
        patients.load()
        patients.show()
        application.processEvents()
        times_s.append(time.monotonic() - began)
    print(f"The list of {RUNS} runs in the start window: {spread(times_s, '.2f')} s")
    times_s = [seconds_until(["runs", folder], "") for _ in range(ROUNDS)]
    print(f"`eegmon runs`, with its own start: {spread(times_s, '.2f')} s")


def time_stay(writer: RunWriter, folder: Path) -> None:
    pieces = HOURS * 3600 // _PIECE_S
    writer.write(one := folder / "one" / "run", 0, pieces, "a")
    for number in range(PARTS):
        after_s = number * (HOURS * 3600 / PARTS + 900)
        writer.write(last := folder / "ten" / f"run-{number}", after_s, pieces // PARTS, "b")
    ways = ([one], [last, "--patient"])
    rounds = [
        [seconds_until(["review", *way, "--duration", 0.1], "Reviewing") for way in ways]
        for _ in range(ROUNDS)
    ]
    single_s = statistics.median(alone_s for alone_s, _ in rounds)
    ratios = [stay_s / alone_s for alone_s, stay_s in rounds]
    print(f"{HOURS} hours open in {single_s:.2f} s; in {PARTS} runs, x{spread(ratios, '.2f')}")


def main() -> None:
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    writer = RunWriter()
    with tempfile.TemporaryDirectory() as folder:
        time_list(writer, Path(folder, "many"))
        time_stay(writer, Path(folder))


if __name__ == "__main__":
    main()
