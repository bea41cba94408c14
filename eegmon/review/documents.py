"""What the screens can have written of a run: its reports and its export."""

import subprocess
import sys
import webbrowser
from functools import partial
from pathlib import Path

from processors.errors import InputError
from sinks.views.documents import Documents


def reports_of(run: Path, is_session: bool) -> Documents:
    """Return the reports that can be made of a run and of its patient."""
    if is_session:
        compare = partial(open_report, run, "--patient")
        return {"This session": partial(open_report, run), "Compare sessions": compare}
    return {
        "Last 12 hours": partial(open_report, run, "--patient", "--last", "12h"),
        "Whole stay": partial(open_report, run, "--patient"),
        "Only this run": partial(open_report, run),
    }


def with_export(documents: Documents, runs: list[Path]) -> Documents:
    """Return these documents, and an export of the runs, each in a folder of its own."""

    def export() -> Path:
        if len(runs) == 1:
            return written_by("export", str(runs[0].absolute()), "--overwrite").parent
        folder = runs[-1].absolute() / "export-patient"
        for run in runs:
            out = str(folder / run.name)
            written_by("export", str(run.absolute()), "--out", out, "--overwrite")
        return folder

    of_all = {name: x for name, x in documents.items() if len(runs) == 1 or name != "Only this run"}
    return {**of_all, "Export as EDF": export}


def open_report(run: Path, *options: str) -> Path:
    """Write a report with these options of `eegmon report`, and show it in the browser."""
    path = written_by("report", str(run.absolute()), *options)
    webbrowser.open(path.resolve().as_uri())
    return path


def written_by(*arguments: str) -> Path:
    """Run a command, and return the last path that it prints.

    It gets a process of its own, so that a long report holds up no sample and no alarm.
    """
    command = [sys.executable, "-X", "utf8", "-m", "eegmon", *arguments]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", errors="replace")
    if done.returncode:
        raise InputError(done.stderr.strip().rpartition("\n")[2].removeprefix("eegmon: "))
    return Path(done.stdout.splitlines()[-1])
