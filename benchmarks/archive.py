"""An archive on Dask beside the same one file at a time: `python -m benchmarks.archive`."""

import tempfile
import time
from pathlib import Path

from streamer.config.schema import SimulatorSettings
from streamer.simulator import Simulator
from tests.clusters import cluster
from tests.commands import eegmon
from tests.writers import write_edf

FILES, HOURS, RATE_HZ = 12, 2, 256


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "in").mkdir()
        for seed in range(FILES):
            settings = SimulatorSettings(
                scenario="normal_infant", channels=("C3", "T3", "C4", "T4"), seed=seed
            )
            samples = next(Simulator(settings).chunks(HOURS * 3600 * RATE_HZ)).samples
            signals = dict(zip(settings.channels, samples, strict=True))
            write_edf(folder / "in" / f"{seed}.edf", signals, RATE_HZ)

        def timed(*options: str) -> tuple[float, bytes]:
            began = time.perf_counter()
            command = ["analyze", "in", "--config", "nicu", "--out", "t.csv", "--overwrite"]
            eegmon(*command, *options, cwd=folder)
            return time.perf_counter() - began, (folder / "t.csv").read_bytes()

        print(f"{FILES} simulated recordings of {HOURS} h, the nicu preset; start-up included")
        serial_s, table = timed("--workers", "1")
        print(f"  one at a time             {serial_s:5.1f} s")
        results = {"two local processes": timed("--workers", "2")}
        with cluster(folder, workers=2) as (address, _):
            results["a scheduler, two workers"] = timed("--scheduler", address)
        for what, (seconds, other) in results.items():
            assert other == table
            print(f"  {what:<26}{seconds:5.1f} s, {serial_s / seconds:.2f} times as fast")


if __name__ == "__main__":
    main()
