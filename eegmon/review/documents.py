"""What the screens can have written of a run: its reports and its export."""

import subprocess
import sys
import webbrowser
from functools import partial
from pathlib import Path

from processors.errors import InputError
from sinks.views.documents import Documents


def reports_of(run: Path) -> Documents:
    """Return the reports that can be made of a run and of its patient."""
    return {
        "Last 12 hours": partial(open_report, run, "--patient", "--last", "12h"),
        "Whole stay": partial(open_report, run, "--patient"),
        "This run": partial(open_report, run),
    }


def with_export(documents: Documents, runs: list[Path]) -> Documents:
    """Return these documents, and an export of each of the runs into its own folder."""

    def export() -> Path:
        folders = [_written_by("export", str(run.absolute()), "--overwrite").parent for run in runs]
        return folders[-1]

    return {**documents, "Export as EDF": export}


def open_report(run: Path, *options: str) -> Path:
    """Write a report with these options of `eegmon report`, and show it in the browser."""
    path = _written_by("report", str(run.absolute()), *options)
    webbrowser.open(path.resolve().as_uri())
    return path


def _written_by(*arguments: str) -> Path:
    """Run a command, and return the last path that it prints.

    It gets a process of its own, so that a long report holds up no sample and no alarm.
    """
    command = [sys.executable, "-X", "utf8", "-m", "eegmon", *arguments]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", errors="replace")
    if done.returncode:
        raise InputError(done.stderr.strip().rpartition("\n")[2].removeprefix("Error: "))
    return Path(done.stdout.splitlines()[-1])
