"""Writes the files that a reader can download, each into a folder that is deleted afterwards."""

import time
import zipfile
from pathlib import Path

from eegmon.export.files import export_stretch
from eegmon.review.documents import written_by
from eegmon.web import limits
from eegmon.web.queries import ExportQuery, ReportQuery
from eegmon.web.refusal import Refusal
from streamer.patients.stay import Stay


def report(stay: Stay, query: ReportQuery, folder: Path) -> Path:
    """Write the report of a stay, or of its last 12 hours."""
    last = ["--last", "12h"] if query.of == "shift" else []
    out = str(folder / f"report-{time.strftime('%Y%m%d-%H%M')}.html")
    return written_by("report", str(stay.latest.path), "--patient", *last, "--out", out)


def check_stretch(query: ExportQuery) -> None:
    if not 0 < query.end - query.start <= limits.LONGEST_EXPORT_S:
        raise Refusal(400, f"Choose a stretch of up to {limits.LONGEST_EXPORT_S / 3600:g} hours.")


def stretch(stay: Stay, offset_s: float, query: ExportQuery, folder: Path) -> Path:
    """Write the EEG of a stretch. If it needs several files, they are zipped."""
    paths = export_stretch(stay, query.start + offset_s, query.end + offset_s, folder)
    if not paths:
        raise Refusal(404, "No EEG was recorded then.")
    if len(paths) == 1:
        return paths[0].rename(paths[0].with_stem("eeg"))
    with zipfile.ZipFile(folder / "eeg.zip", "w") as zipped:
        for path in paths:
            zipped.write(path, path.name)
    return folder / "eeg.zip"
