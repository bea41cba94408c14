"""The list of patients and runs in words, for the start window and the command line."""

import time
from collections.abc import Sequence
from typing import Any

from sinks.views import seizures, wording
from streamer.patients.listing import ListedRun, by_patient

COLUMNS = ("Patient", "Cot", "Started", "Recorded", "Seizures")
_NO_LABEL = "(no label)"


def cells(runs: Sequence[ListedRun]) -> list[str]:
    """Return the row of one run, or of all runs of one patient."""
    label = next((run.label for run in reversed(runs) if run.label), _NO_LABEL)
    length = wording.clock(sum(run.duration_s for run in runs))
    if len(runs) > 1:
        length += f" in {len(runs)} runs"
    if any(run.is_live for run in runs):
        length += ", live"
    return [
        wording.printable(label),
        wording.printable(", ".join(dict.fromkeys(run.name for run in runs))),
        time.strftime("%Y-%m-%d %H:%M", time.localtime(runs[0].started_utc)),
        length,
        seizures.listed([run.seizures for run in runs]),
    ]


def as_fields(run: ListedRun) -> dict[str, Any]:
    """Return a run as `eegmon runs --json` gives it."""
    return {
        "path": str(run.path),
        "name": run.name,
        "label": run.label,
        "patient": run.patient_id,
        "started_utc": run.started_utc,
        "duration_s": run.duration_s,
        "live": run.is_live,
        "seizures": run.seizures.suspected.count,
        "confirmed": run.seizures.confirmed.count,
    }


def print_runs(runs: Sequence[ListedRun]) -> None:
    """Print each patient, and under one with several runs, each of those."""
    rows = [[*COLUMNS, "Folder"]]
    for own in by_patient(runs):
        if len(own) > 1:
            rows.append([*cells(own), ""])
        for run in own:
            label, *others = cells([run])
            rows.append(["" if len(own) > 1 else label, *others, wording.printable(run.path.name)])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in (
        rows if runs else [["There is no run in that folder. Its subfolders are not searched."]]
    ):
        print("  ".join(map(str.ljust, row, widths)).rstrip())
