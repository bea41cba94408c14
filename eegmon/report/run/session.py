"""A session's findings, and the report's first page: the one for the therapist and her client."""

import math
from collections.abc import Iterator
from contextlib import closing
from functools import partial
from pathlib import Path
from statistics import fmean

from eegmon.report.page import Page
from eegmon.report.run import session_figures, trends
from eegmon.report.run.outline import RunOutline, length
from processors.records import HEAD, OK, Value
from processors.similarity.processor import SimilaritySettings
from processors.similarity.sets import MAIN_SET, SETS
from processors.spectral.bands import BandsSettings
from processors.spectral.phase_change import BANDS
from sinks.system.paths import when_complete
from sinks.table.writers import open_writer
from sinks.views import wording
from sinks.views.findings import (
    SMOOTHED_S,
    BandHistory,
    BaselineRule,
    Finding,
    Phase,
    against,
    baseline_of,
    findings_of,
    head_trend,
)
from streamer.patients.stay import Stay
from streamer.patients.stay_archive import stay_monitor

CAVEAT = (
    "These are changes in the EEG. They do not measure the depth of hypnosis, or any effect of "
    "treatment. Drowsiness, attention, and opening or closing the eyes change the EEG too."
)
_MOST_NOTES = 8
_COLUMNS = {
    **{"phase": False, "start_s": True, "end_s": True, "usable_share": True, "finding": False},
    **{"channel": False, "feature": False, "value": True},
}


class Session:
    """The phases of one run, each against the baseline. Raises `InputError` for a damaged run."""

    def __init__(self, stay: Stay, outline: RunOutline) -> None:
        monitor, _ = stay_monitor(stay)
        self.outline = outline
        history = BandHistory()
        for reading in stay.readings(monitor.name_of(BandsSettings)):
            history.add(reading)
        self.levels = history.levels
        rule = BaselineRule.of(monitor)
        phases = [Phase(span.start_s, span.end_s, span.text) for span in outline.phases]
        self.baseline = baseline_of(phases, self.levels, rule)
        self.findings = findings_of(phases, self.levels, rule)
        processors = monitor.processors.items()
        windows_s = {n: x.window_s for n, x in processors if isinstance(x, SimilaritySettings)}
        name = max(windows_s, key=windows_s.__getitem__)
        self.window_s = windows_s[name]
        self._similarities = list(stay.readings(name))

    @property
    def usable_share(self) -> float:
        return self.levels.usable_s() / self.outline.end_s if self.outline.end_s else 0.0

    def similarities(self, phase: Phase, feature: str = MAIN_SET) -> dict[str, float]:
        """Return each pair's mean over the whole windows in a phase."""
        found: dict[str, list[float]] = {}
        for reading in self._similarities:
            if phase.start_s - 1e-6 <= reading.start_s and reading.end_s <= phase.end_s + 1e-6:
                for pair, own in reading.channels.items():
                    if own.quality == OK and isinstance(value := own.values.get(feature), float):
                        found.setdefault(pair, []).append(value)
        return {pair: fmean(values) for pair, values in found.items()}

    def similarity(self, phase: Phase) -> str:
        """Return the mean of all pairs in a phase; a dash if it holds no usable window."""
        pairs = self.similarities(phase)
        return f"{fmean(pairs.values()):.2f}" if pairs else wording.UNKNOWN


def add_first_page(page: Page, session: Session) -> None:
    outline = session.outline
    label = outline.patient.label
    page.facts(
        {
            **({"Client": label} if label else {}),
            **({"Began": outline.when(0)} if outline.clock else {}),
            "Length (h:mm:ss)": wording.clock(outline.end_s),
            "Usable EEG": f"{session.usable_share:.0%} of the time",
            "Electrodes": wording.listed(session.levels.channels, 4) or None,
        }
    )
    trend = head_trend(session.levels, session.baseline)
    lane = trends.FigureLane("dB", 1.5, partial(session_figures.draw_trend, *trend))
    caption = (
        f"Theta and alpha of all electrodes against {against(session.baseline)}, smoothed over "
        f"{SMOOTHED_S:g} s. +3 dB is twice the power. Blank where the EEG was not usable. "
        "Alpha is a rhythm of about ten waves a second; theta is slower, and beta faster."
    )
    trends.draw_lanes(page, outline, [lane], caption, 0, outline.end_s)
    session_figures.add_head_maps(page, session.findings, session.levels.channels)
    _add_findings(page, session)
    if outline.written:
        notes = ([outline.when(note.time_s)[-8:], note.text] for note in outline.written)
        page.table(["Time", "Note"], notes, most=_MOST_NOTES)
    page.notice(CAVEAT)


def _add_findings(page: Page, session: Session) -> None:
    """Add each phase's sentence. The similarity gets a column only if some phase has one."""
    columns = ["Phase", "Length", "Usable"]
    rows = [
        [x.sentence, length(round(x.phase.end_s - x.phase.start_s)), f"{x.usable_share:.0%}"]
        for x in session.findings
    ]
    has_similarity = any(session.similarities(x.phase) for x in session.findings)
    if has_similarity:
        columns.append("Similarity")
        for row, finding in zip(rows, session.findings, strict=True):
            row.append(session.similarity(finding.phase))
    page.table(columns, rows, empty="No phase was set. They can be added in the review.")
    if has_similarity:
        page.text(
            "Similarity is how alike pairs of electrodes are: 1 if identical, and about 0.68 by "
            f"chance. It takes a whole window of {session.window_s:g} s in the phase."
        )


def write_phase_table(path: Path, session: Session) -> None:
    """Write each phase's change by electrode and band, and its similarity by pair and set."""
    rows = (row for finding in session.findings for row in _rows(session, finding))
    with (
        when_complete(path) as partial_path,
        closing(open_writer(partial_path, _COLUMNS)) as writer,
    ):
        writer.write(rows)


def _rows(session: Session, finding: Finding) -> Iterator[tuple[Value, ...]]:
    phase = finding.phase
    lead = (phase.text, phase.start_s, phase.end_s, finding.usable_share, finding.words)
    yield (*lead, HEAD, "", None)
    changes_db = finding.change.change_db.tolist() if finding.change else []
    for channel, sizes_db in zip(session.levels.channels, changes_db, strict=False):
        for band, size_db in zip(BANDS, sizes_db, strict=True):
            yield (*lead, channel, f"{band}_change_db", size_db if math.isfinite(size_db) else None)
    for feature in SETS:
        for pair, value in session.similarities(phase, feature).items():
            yield (*lead, pair, feature, value)
