"""An earlier eegmon, taken from git, as a peer to measure against."""

import compileall
import subprocess
import sys
import tarfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

ROOT = Path(__file__).parents[1]
RELEASE = "92e6116"


@contextmanager
def checkouts(revision: str = RELEASE) -> Iterator[dict[str, Path]]:
    """That one and this one. `python -m` in either folder runs its own code."""
    with TemporaryDirectory() as folder:
        archive = Path(folder, "release.tar")
        subprocess.run(["git", "archive", "-o", archive, revision], cwd=ROOT, check=True)
        with tarfile.open(archive) as packed:
            packed.extractall(folder, filter="data")
        for checkout in (Path(folder), ROOT):  # as pip does, or each start would pay for it
            for package in checkout.glob("*/__init__.py"):
                compileall.compile_dir(package.parent, quiet=2)
        yield {revision: Path(folder), "this": ROOT}


def command(checkout: Path) -> list[str]:
    """The words after `python` that start its command line."""
    return ["-m", "eegmon" if (checkout / "eegmon").is_dir() else "streamer"]


def eegmon(checkout: Path) -> list[str]:
    """Its command line, for use from any folder."""
    return ["env", f"PYTHONPATH={checkout}", sys.executable, *command(checkout)]
