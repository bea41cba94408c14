"""The EEG reader: its montage, scales and filters, and the page that they give."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from processors.dsp.design import Filters
from processors.records import EventKind, Floats
from processors.seizure.annotations import Stretch
from sinks.views import colours, wording
from sinks.views.colours import Words
from sinks.views.eeg.buffer import EegBuffer
from sinks.views.eeg.page import (
    EegPage,
    PageMaker,
    ReadingMontage,
    configured,
    filter_words,
    montages_of,
)
from sinks.views.events import event_label
from sinks.views.history import History
from sinks.views.settings import DashboardSettings
from sinks.views.sheet import PaperSize, Shade, Sheet

SPEEDS_MM_PER_S = (6, 10, 15, 30, 60)
SENSITIVITIES_UV_PER_MM = (1, 2, 3, 5, 7, 10, 15, 20, 30, 50, 70, 100, 200, 500)
MIN_ROW_PX = 14
_HIGHPASS_HZ = (0.1, 0.3, 0.5, 1.0, 2.0)
_LOWPASS_HZ = (15.0, 30.0, 35.0, 70.0)
_NOTCH_HZ = ((50.0,), (60.0,), (50.0, 60.0))
_POLARITIES = {-1: "Negative up", 1: "Positive up"}
_COT_MM_PER_S = 15
_COT_UV_PER_MM = 10
_LEAST_ROW_UV = 20  # keeps a suppressed signal looking suppressed
_LABELLED = (EventKind.NOTE, EventKind.PHASE, EventKind.GAP, EventKind.BASELINE, EventKind.MARKER)


@dataclass
class ReaderSettings:
    """What a person has chosen. `Reader.choices` lists the values of each field."""

    highpass_hz: float | None
    lowpass_hz: float | None
    notch_hz: tuple[float, ...]
    mm_per_s: float = 0
    """With 0, the config's `trace_s` fill the width."""
    uv_per_mm: float = 0
    """With 0, the sensitivity is automatic."""
    up: int = -1
    """The sign of the values that are drawn upwards."""
    montage: str = ""


class Reader:
    """Lays out the latest or an earlier page, with as many leads as stay readable."""

    def __init__(self, history: History, screen: DashboardSettings, cot: bool = False) -> None:
        self._history = history
        self._cot = cot
        self._whole_page_s = screen.trace_s
        self._configured, self._reference = configured(history.monitor.config)
        self.settings = ReaderSettings(*self._configured, uv_per_mm=_COT_UV_PER_MM if cot else 0)
        # A config that sets the length of a page has it at the cot too.
        if cot and screen.trace_s == DashboardSettings().trace_s:
            self.settings.mm_per_s = _COT_MM_PER_S
        self.size = PaperSize()
        self.uv_per_mm = 10.0
        """The sensitivity in use, whether chosen or automatic."""
        self.first_row = 0
        self.rows_out_of_view = 0
        self.montages: dict[str, ReadingMontage] = {}
        self._leads_to_show: list[str] = []
        self._shape: object = None
        self._maker: PageMaker | None = None
        self._followed: object = None

    @property
    def page_s(self) -> float:
        if mm_per_s := self.settings.mm_per_s:
            return self.size.width_px / self.size.mm_across_px / mm_per_s
        return self._whole_page_s

    @property
    def lead_count(self) -> int:
        """How many leads the chosen montage has; 0 before the first page."""
        montage = self.montages.get(self.settings.montage)
        return len(montage.leads) if montage else 0

    def choices(self) -> dict[str, tuple[str, dict[Any, str]]]:
        """Return, for each field of the settings, its title and the words for each value."""
        high_hz, low_hz, notch_hz = self._configured
        speeds = {mm: f"{mm} mm/s" for mm in SPEEDS_MM_PER_S}
        gains = {uv: wording.unit(f"{uv} uV/mm") for uv in SENSITIVITIES_UV_PER_MM}
        highs = {hz: f"From {hz:g} Hz" for hz in sorted(filter(None, {*_HIGHPASS_HZ, high_hz}))}
        lows = {hz: f"To {hz:g} Hz" for hz in sorted(filter(None, {*_LOWPASS_HZ, low_hz}))}
        notches = {
            lines: f"Notch {', '.join(f'{hz:g}' for hz in lines)} Hz"
            for lines in filter(None, (*_NOTCH_HZ, notch_hz))
        }
        return {
            "montage": ("Montage", {name: name for name in self.montages}),
            "mm_per_s": ("Paper speed", {0: f"{self._whole_page_s:g} s a page", **speeds}),
            "uv_per_mm": ("Sensitivity (Up, Down)", {0: "Automatic", **gains}),
            "up": ("Polarity", _POLARITIES),
            "highpass_hz": ("High-pass filter", {None: "No high-pass", **highs}),
            "lowpass_hz": ("Low-pass filter", {**lows, None: "No low-pass"}),
            "notch_hz": ("Mains filter", {(): "No notch", **notches}),
        }

    def show_leads(self, leads: list[str]) -> None:
        """Change to the first montage that has all of these leads, unless the present one has."""
        self._leads_to_show = [] if self.montages else leads  # montages come with the first EEG
        names = [name for name, montage in self.montages.items() if montage.has(leads)]
        if names and self.settings.montage not in names:
            self.settings.montage = names[0]

    def step_sensitivity(self, steps: int) -> None:
        """Make the waves larger by so many `steps`, or smaller by a negative number."""
        at = SENSITIVITIES_UV_PER_MM.index(round(self.uv_per_mm)) - steps
        if 0 <= at < len(SENSITIVITIES_UV_PER_MM):
            self.uv_per_mm = self.settings.uv_per_mm = SENSITIVITIES_UV_PER_MM[at]

    def stretches(self, sheet: Sheet) -> list[Stretch]:
        """Return the seizures and annotated stretches that reach onto a sheet."""
        everything = self._history.log.stretches(self._history.end_s)
        return [x for x in everything if x.end_s >= sheet.time_at(0) and x.start_s <= sheet.end_s]

    def sheet(self, channel: str) -> Sheet:
        """Return the page that is being looked at, with `channel` in view."""
        history = self._history
        past = history.past
        history.page_s = self.page_s
        end_s = past.end_s if past else history.now_s
        sheet = Sheet(self.size, end_s, self.page_s, history.start_utc, channel)
        signal = (past.signal if past else None) or history.signal
        page = self._page(signal, sheet) if signal else None
        if signal and page and page.samples.size:
            self._add_traces(sheet, page, signal.rate_hz, history.eeg_is_live or past is not None)
        elif past:
            sheet.caption = past.problem or "none was recorded then"
        else:
            sheet.caption = "not live" if signal else "waiting for data"
        for stretch in self.stretches(sheet):
            colour = colours.STRETCHES[stretch.state]
            sheet.shades.append(
                Shade(sheet.x_of(stretch.start_s), sheet.x_of(stretch.end_s), colour)
            )
            sheet.labels.append((sheet.x_of(stretch.start_s), Words(_name(stretch), colour)))
        events = history.log.between(sheet.time_at(0), end_s, _LABELLED)
        sheet.labels += [(sheet.x_of(event.time_s), event_label(event)) for event in events]
        sheet.cursor_x = sheet.x_of(history.cursor_s)
        return sheet

    @property
    def _filters(self) -> Filters:
        return Filters(self.settings.highpass_hz, self.settings.lowpass_hz, self.settings.notch_hz)

    def _page(self, signal: EegBuffer, sheet: Sheet) -> EegPage:
        if (shape := (signal.channels, signal.leads)) != self._shape:
            self._shape = shape
            self.montages = {x.name: x for x in montages_of(signal, self._reference, self._cot)}
            if self._leads_to_show:
                self.show_leads(self._leads_to_show)
        montage = self.montages.get(self.settings.montage) or next(iter(self.montages.values()))
        self.settings.montage = montage.name
        if self._maker is None or self._maker.montage is not montage:
            self._maker = PageMaker(signal, montage)
        rows = self._visible_rows(montage.leads, sheet.chosen)
        return self._maker.page(signal, self._filters, sheet.time_at(0), sheet.end_s, rows)

    def _visible_rows(self, leads: tuple[str, ...], channel: str) -> slice:
        count = min(len(leads), max(1, int(self.size.height_px / MIN_ROW_PX - 0.5)))
        self.rows_out_of_view = len(leads) - count
        if (channel, count) != self._followed and channel in leads:
            self._followed = channel, count
            if not 0 <= leads.index(channel) - self.first_row < count:
                self.first_row = leads.index(channel) - count // 2
        self.first_row = min(max(0, self.first_row), self.rows_out_of_view)
        return slice(self.first_row, self.first_row + count)

    def _add_traces(self, sheet: Sheet, page: EegPage, rate_hz: float, is_fresh: bool) -> None:
        settings = self.settings
        filters = self._filters.possible_at(rate_hz)
        x, values = sheet.thinned(page, rate_hz)
        if not (filters.highpass_hz and settings.uv_per_mm):
            levels, spans = _levels_and_spans(values)
            values = values if filters.highpass_hz else values - levels[:, None]
            self._fit_sensitivity(spans[page.is_eeg], sheet.pitch(len(values)), len(values))
        self.uv_per_mm = settings.uv_per_mm or self.uv_per_mm
        sheet.add_rows(
            page, x, values, settings.up * self.size.mm_down_px / self.uv_per_mm, is_fresh
        )
        sheet.add_flags(page, rate_hz)
        last = self.first_row + len(values)
        in_view = f"rows {self.first_row + 1} to {last} of {len(values) + self.rows_out_of_view}"
        sheet.caption = wording.dotted(
            "" if is_fresh else "not live",
            in_view if self.rows_out_of_view else "",
            _POLARITIES[settings.up].lower(),
            wording.unit(f"{self.uv_per_mm:g} uV/mm"),
            f"{self.size.width_px / self.size.mm_across_px / self.page_s:.3g} mm/s",
            filter_words(filters),
            "" if all(page.is_eeg) else "grey rows are not to scale",
        )

    def _fit_sensitivity(self, spans_uv: Floats, pitch_px: float, rows: int) -> None:
        """Choose the uV/mm at which a typical trace fills its row, if the present is far off."""
        if not (known := spans_uv[spans_uv > 0]).size:
            return
        row_uv = float(np.median(known)) * (1.6 if rows <= 4 else 1)
        wanted = max(row_uv, _LEAST_ROW_UV) / (pitch_px / self.size.mm_down_px)
        if not 0.5 < wanted / self.uv_per_mm < 1.4:
            coarser = (uv for uv in SENSITIVITIES_UV_PER_MM if uv >= wanted / 1.2)
            self.uv_per_mm = next(coarser, SENSITIVITIES_UV_PER_MM[-1])


def _name(stretch: Stretch) -> str:
    if not stretch.is_suspected:
        return stretch.text
    return "Possible seizure" + ("" if stretch.state == "suspected" else f", {stretch.state}")


def _levels_and_spans(values: Floats) -> tuple[Floats, Floats]:
    """Return each row's median, and its range without the outer 2% at each end."""
    ordered = np.sort(values, axis=1)
    last = np.count_nonzero(~np.isnan(values), axis=1) - 1
    rows = np.arange(len(values))
    low, level, high = (ordered[rows, (last * share).astype(int)] for share in (0.02, 0.5, 0.98))
    return level, high - low
