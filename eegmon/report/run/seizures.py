"""The suspected seizures of a run: their burden, what people said of them, and their EEG."""

import math
from dataclasses import astuple
from typing import Any

import numpy as np

from eegmon.report.page import Page, shortened
from eegmon.report.run.outline import RunOutline, length
from eegmon.report.run.trends import SIDE_COLOURS
from processors.dsp.design import Filters
from processors.electrodes import hemisphere
from processors.errors import InputError
from processors.seizure.annotations import SEIZURE, SeizureTally, Stretch, tally
from processors.seizure.display import CAVEAT
from sinks.base import Monitor
from sinks.views import colours, wording
from sinks.views.eeg import page as eeg_page
from sinks.views.eeg.buffer import SETTLING_S, EegBuffer
from sinks.views.seizures import HOUR_S
from sinks.views.summary import Summary
from sinks.views.tables import seizure_totals
from streamer.patients.stay import Stay
from streamer.patients.stay_archive import stay_monitor

MOST_PAGES = 12
_PAGE_S = 20.0
_BEFORE_S = 4.0
_MOST_LEADS = 32
_BARS_UV = (50, 100, 200, 500, 1000, 2000, 5000)


def hourly_burden(outline: RunOutline) -> list[tuple[float, float, SeizureTally]]:
    """Return the start, the end and the seizures of each hour of the clock that has any."""
    first = outline.clock.at(0) if outline.clock else None
    early_s = 60 * first.minute + first.second + first.microsecond / 1e6 if first else 0.0
    hours = []
    for start_s in np.arange(-early_s, outline.end_s, HOUR_S).tolist():
        span_s = max(0.0, start_s), min(start_s + HOUR_S, outline.end_s)
        found = tally(outline.stretches, *span_s)
        if found.suspected.count or found.confirmed.count:
            hours.append((*span_s, found))
    return hours


def add_seizures(page: Page, stay: Stay, outline: RunOutline, screening: Summary | None) -> None:
    """Add the list of seizures and annotated stretches, and a page of EEG for each seizure."""
    page.section("Possible seizures and marked stretches", new_sheet=True)
    if screening:
        page.notice(CAVEAT)
    page.text(seizure_totals(outline.stretches, screening))
    rows = (
        [outline.when(x.start_s), length(x.end_s - x.start_s), x.text] for x in outline.stretches
    )
    page.table(
        ["Start", "Length", "What"],
        rows,
        empty="None was suspected in that time and those leads. That rules out nothing.",
    )
    if hours := hourly_burden(outline):
        page.table(
            ["Hour from", "Suspected", "Minutes", "Confirmed", "Minutes"],
            (
                [outline.when(s + 0.01), *astuple(found.suspected), *astuple(found.confirmed)]
                for s, _, found in hours
            ),
        )
    seizures = [x for x in outline.stretches if x.is_suspected or x.state == SEIZURE]
    # Where there are too many, the confirmed and the long ones matter most.
    seizures.sort(key=lambda x: (not x.is_confirmed, x.state == "rejected", x.start_s - x.end_s))
    if len(seizures) > MOST_PAGES:
        page.text(
            f"The EEG of {MOST_PAGES} of the {len(seizures)} follows: the confirmed first, and "
            "then the longest. `eegmon review` shows them all."
        )
    try:
        monitor = stay_monitor(stay)[0] if seizures else None
        for seizure in sorted(seizures[:MOST_PAGES], key=lambda x: x.start_s):
            assert monitor is not None
            _add_eeg(page, monitor, outline, seizure)
    except (InputError, OSError):
        page.text("Their EEG cannot be drawn, since the run's config or its EEG is damaged.")


def _add_eeg(page: Page, monitor: Monitor, outline: RunOutline, seizure: Stretch) -> None:
    assert monitor.archive is not None
    start_s = max(0.0, seizure.start_s - _BEFORE_S)
    end_s = start_s + _PAGE_S
    span_s = _PAGE_S + SETTLING_S
    heading = f"{outline.when(seizure.start_s)}: {seizure.text}."
    if not (buffer := EegBuffer.of(monitor.archive.traces(end_s - span_s, end_s), span_s)):
        return page.text(f"{heading} Its EEG cannot be read.")
    filters, reference = eeg_page.configured(monitor.config)
    filters = (Filters(0.5) if filters == Filters() else filters).possible_at(buffer.rate_hz)
    montages = eeg_page.montages_of(buffer, reference, cot=True)
    leads = seizure.event.data.get("leads", ())
    montage = next((x for x in montages if x.has(leads)), montages[0])
    eeg = eeg_page.PageMaker(buffer, montage).page(
        buffer, filters, start_s, end_s, slice(_MOST_LEADS)
    )
    caption = f"{heading} {montage.name}, negative up, {eeg_page.filter_words(filters)}."
    with page.figure(caption, min(9.0, 3.0 + 0.3 * len(eeg.leads))) as figure:
        axes = figure.subplots()
        _draw_eeg(axes, eeg, buffer.rate_hz, end_s)
        colour = colours.STRETCHES[seizure.state]
        axes.axvspan(seizure.start_s, seizure.end_s, 0.98, 1, color=colour, lw=0)
        ticks_s = np.arange(math.ceil(start_s), end_s, 4.0).tolist()
        axes.set_xticks(ticks_s, [outline.when(time_s)[-8:] for time_s in ticks_s])
        axes.set_xlim(start_s, end_s + 2)


def _draw_eeg(axes: Any, eeg: eeg_page.EegPage, rate_hz: float, end_s: float) -> None:
    """Draw a page's rows one apart. The axes grow with the waves, so that none is cut off."""
    times_s = (eeg.first + np.arange(eeg.samples.shape[1])) / rate_hz
    known = (row[np.isfinite(row)] for row in eeg.samples)
    spans = np.array([np.ptp(np.quantile(x, [0.02, 0.98])) if x.size else 0.0 for x in known])
    usual_uv = np.quantile(spans[eeg.is_eeg], 0.75) if any(eeg.is_eeg) else 0.0
    row_uv = next((uv for uv in _BARS_UV if uv >= usual_uv), _BARS_UV[-1])
    for row, (name, samples) in enumerate(zip(eeg.leads, eeg.samples, strict=True)):
        gain = -1 / row_uv if eeg.is_eeg[row] else 0.4 / max(spans[row], 1e-9)
        axes.plot(
            times_s,
            gain * samples - row,
            lw=0.5,
            color=SIDE_COLOURS.get(hemisphere(name) or "", "#555555"),
        )
    foot = 0.5 - len(eeg.leads)
    axes.plot([end_s + 0.5, end_s + 0.5, end_s + 1.5], [foot + 1, foot, foot], color="black", lw=1)
    axes.text(end_s + 0.6, foot + 0.15, wording.unit(f"{row_uv} uV\n1 s"), fontsize=8)
    axes.set_yticks(-np.arange(len(eeg.leads)), [shortened(x, 14) for x in eeg.leads], fontsize=8)
    axes.grid(False, axis="y")
