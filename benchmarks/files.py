"""Time and peak memory of reading 2.4 and 24 hours of simulated EEG, each in a fresh process.

Needs a Unix system and about 1 GB of temporary disk space.
"""

import resource
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from tests import writers

RATE_HZ = 256
LABELS = ("F3", "F4", "C3", "C4", "T3", "T4", "O1", "O2")
PEERS = {"edf": "edfio", "xdf": "pyxdf"}


def write(path: Path, seconds: int) -> None:
    """One record or chunk a second. The XDF has stamps on all samples and a marker a minute."""
    second = np.random.default_rng(0).normal(0, 30, (RATE_HZ, len(LABELS))).astype("<f4")
    if path.suffix == ".edf":
        signals = dict(zip(LABELS, second.T, strict=True))
        writers.write_edf(path, signals, RATE_HZ, header={"records": seconds})
        repeated = path.read_bytes()[-2 * second.size :]
        with path.open("ab") as file:
            file.writelines(repeated for _ in range(seconds - 1))
        return
    markers = writers.xdf_header(2, ["m"], 0, "string", "Markers")
    writers.write_xdf(path, writers.xdf_header(1, LABELS, RATE_HZ), markers)
    chunk = bytearray(writers.xdf_samples(1, np.zeros(RATE_HZ), second))
    row = 9 + second[0].nbytes
    stamps = np.ndarray(RATE_HZ, "<f8", chunk, len(chunk) - RATE_HZ * row + 1, (row,))
    with path.open("ab") as file:
        for now in range(seconds):
            stamps[:] = now + np.arange(RATE_HZ) / RATE_HZ
            file.write(chunk)
            if now % 5 == 0:
                file.writelines(writers.xdf_offset(stream, now, 0.01) for stream in (1, 2))
            if now % 60 == 0:
                file.write(writers.xdf_samples(2, [now], ["minute"]))


def read(reader: str, path: str) -> None:
    """Prints the samples read, the seconds taken after imports, and the peak megabytes."""
    if reader == "eegmon":
        from streamer.files import open_recording

        started = time.process_time()
        count = sum(chunk.samples.size for chunk in open_recording(path).chunks())
    elif reader == "edfio":
        import edfio

        started = time.process_time()
        count = sum(signal.data.size for signal in edfio.read_edf(path).signals)
    else:
        import pyxdf

        started = time.process_time()
        count = pyxdf.load_xdf(path)[0][0]["time_series"].size
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    print(
        count, time.process_time() - started, peak / 2 ** (20 if sys.platform == "darwin" else 10)
    )


def measure(reader: str, path: Path, seconds: int) -> tuple[float, float]:
    command = [sys.executable, "-m", "benchmarks.files", reader, str(path)]
    count, taken_s, peak_mb = map(float, subprocess.check_output(command).split())
    assert count == seconds * RATE_HZ * len(LABELS)
    print(f"{path.suffix} {seconds / 3600:4g} h {reader:7} {taken_s:6.2f} s {peak_mb:5.0f} MB")
    return taken_s, peak_mb


def main() -> None:
    print(f"Simulated EEG, {len(LABELS)} channels at {RATE_HZ} Hz; processor time, peak memory")
    for kind, peer in PEERS.items():
        with TemporaryDirectory() as folder:
            path = Path(folder, f"simulated.{kind}")
            write(path, 8640)
            other, short = measure(peer, path, 8640), measure("eegmon", path, 8640)
            write(path, 86_400)
            long = measure("eegmon", path, 86_400)
        for title, a, b in (("24 h / 2.4 h", long, short), (f"eegmon / {peer}", short, other)):
            print(f"  {title}: time x{a[0] / b[0]:.2f}, memory x{a[1] / b[1]:.2f}")


if __name__ == "__main__":
    if len(sys.argv) > 1:
        read(*sys.argv[1:])
    else:
        main()
