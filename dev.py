#!/usr/bin/env python3
"""Sets up a virtual environment in .venv and runs things in it. Needs only Python 3.11 or later.

python3 dev.py demo [OPTIONS]   run the demo on simulated EEG
python3 dev.py test [OPTIONS]   run the tests
python3 dev.py lint             run ruff and mypy, and with Node.js, check the JavaScript
python3 dev.py bench [NAME...]  run all benchmarks, or those named
"""

import hashlib
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def install(target):
    """Install `target`, unless that was done since pyproject.toml last changed."""
    recipe = f"{ROOT} {target} ".encode() + (ROOT / "pyproject.toml").read_bytes()
    done = VENV / f"installed-{hashlib.sha256(recipe).hexdigest()[:16]}"
    if done.exists() and PYTHON.exists():
        return
    print("Installing into .venv. The first time takes a few minutes...", file=sys.stderr)
    if not any(VENV.glob("installed-*")) or not PYTHON.exists():
        make = subprocess.run([sys.executable, "-m", "venv", "--clear", VENV])
        if make.returncode:
            sys.exit("Could not make .venv. On Debian or Ubuntu, install python3-venv first.")
    pip = [PYTHON, "-m", "pip", "install", "--quiet", "--editable", target]
    if subprocess.run(pip, cwd=ROOT, stdout=sys.stderr).returncode:
        sys.exit("The installation failed; pip's message above says why.")
    done.touch()


def run(*arguments):
    """Run a module in the environment, and end this script if it fails."""
    child = subprocess.Popen([PYTHON, "-m", *arguments], cwd=ROOT)
    for number in (signal.SIGINT, signal.SIGTERM):
        # On Windows the console itself hands Ctrl-C to the child.
        signal.signal(number, lambda got, _: os.name == "nt" or child.send_signal(got))
    if status := child.wait():
        sys.exit(status)


def check_javascript():
    if not (npm := shutil.which("npm")):
        sys.exit("Checking the JavaScript needs Node.js 18.18 or later, with npm.")
    for arguments in (["install", "--no-package-lock", "--no-audit", "--no-fund"], ["run", "lint"]):
        if status := subprocess.run([npm, "--silent", *arguments], cwd=ROOT).returncode:
            sys.exit(status)


def main():
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("eegmon needs Python 3.11 or later.")
    command, *options = sys.argv[1:] or [""]
    if command == "demo":
        install(".")
        run("eegmon", "demo", *options)
    elif command == "test":
        install(".[test]")
        # More workers than two cores, since many tests mostly wait for a stream or a broker.
        run("pytest", "--numprocesses=4", "--dist=worksteal", *options)
    elif command == "lint":
        install(".[test]")
        run("ruff", "check")
        run("ruff", "format", "--check")
        run("mypy")
        check_javascript()
    elif command == "bench":
        install(".[test,bench]")
        run("benchmarks", *options)
    else:
        print(__doc__, file=sys.stderr)
        sys.exit(0 if command in ("-h", "--help") else 2)


if __name__ == "__main__":
    main()
