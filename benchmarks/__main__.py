"""Every speed figure of docs/performance.md, each in its own process: `python -m benchmarks`."""

import os
import platform
import subprocess
import sys
import tempfile

from llvmlite.binding import get_host_cpu_features, get_host_cpu_name

NAMES = (
    *("rqa", "maturation", "engine", "analyze", "compare", "trials", "start"),
    *("files", "screen", "reader", "archive", "live", "dense", "ward", "patients", "web"),
)
AVX2 = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx2,+bmi,+bmi2,+popcnt,+lzcnt"}


def run(title: str, *arguments: str, **variables: str) -> int:
    print(f"\n== {title}", flush=True)
    command = [sys.executable, "-m", f"benchmarks.{arguments[0]}", *arguments[1:]]
    return subprocess.run(command, env=os.environ | variables).returncode


def main(names: list[str]) -> None:
    print(f"{get_host_cpu_name()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    failed = 0
    for name in names or NAMES:
        failed |= run(name, name)
        if name in ("rqa", "maturation") and get_host_cpu_features().get("avx512f"):
            with tempfile.TemporaryDirectory() as cache:
                title = f"{name}, compiled for AVX2 only"
                failed |= run(title, name, "--kernels", NUMBA_CACHE_DIR=cache, **AVX2)
    sys.exit(failed)


if __name__ == "__main__":
    main(sys.argv[1:])
