"""The general screen: a panel for each processor that the config has."""

import time
from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QHBoxLayout, QVBoxLayout

from processors.records import EventKind
from processors.rqa.settings import RqaSettings
from processors.spectral.bands import BandsSettings
from processors.spectral.homogeneity import HomogeneitySettings
from sinks.base import Monitor
from sinks.dashboard.layouts.parts import add_other_lanes, checked_quality, find, share
from sinks.dashboard.layouts.window import Window
from sinks.dashboard.panels.base import Panel
from sinks.dashboard.panels.eeg import EegPanel
from sinks.dashboard.panels.electrodes import ElectrodePanel
from sinks.dashboard.panels.number import NumberPanel
from sinks.dashboard.panels.recurrence import RecurrencePanel
from sinks.dashboard.panels.spectrogram import SpectrogramPanel
from sinks.dashboard.panels.spectrum import SpectrumPanel
from sinks.dashboard.panels.trend import TrendPanel
from sinks.dashboard.panels.verdict import VerdictPanel
from sinks.views import wording
from sinks.views.history import History
from sinks.views.settings import DashboardSettings


def default_window(
    settings: DashboardSettings, monitor: Monitor, clock: Callable[[], float] = time.monotonic
) -> Window:
    """Numbers and trends over the EEG, with the latest window in detail at the side."""
    numbers: list[Panel] = []
    trends: list[Panel] = []
    side: list[Panel] = []
    if homogeneity := find(monitor, HomogeneitySettings):
        side += [VerdictPanel(homogeneity[0]), SpectrumPanel(homogeneity[0])]
    if found := find(monitor, BandsSettings):
        name, bands = found
        band = "alpha" if "alpha" in bands.bands else next(iter(bands.bands))
        numbers.append(NumberPanel(f"{wording.capitalised(band)} power", name, band))
        if ratio := next(iter(bands.formulas), None):
            numbers.append(NumberPanel(bands.formulas[ratio], name, ratio))
        if bands.spectral_peak:
            numbers.append(
                NumberPanel("Spectral peak", name, "spectral_peak_hz", "none stands out")
            )
        else:
            numbers.append(NumberPanel("Strongest frequency", name, "peak_hz"))
        numbers.append(NumberPanel("Spectral edge", name, "edge_hz"))
        trends.append(TrendPanel("Band power", name, {b: b for b in bands.bands}, log=True))
        if bands.formulas:
            short = {r: text.replace(" ", "") for r, text in bands.formulas.items()}
            ratios = {r: text if len(text) <= 12 else r for r, text in short.items()}
            trends.append(TrendPanel("Ratios", name, ratios, log=True))
        if not homogeneity:
            side.append(SpectrumPanel(name, max(high for _, high in bands.bands.values())))
    if rqa := find(monitor, RqaSettings):
        numbers.append(NumberPanel("Determinism", rqa[0], "det"))
        measures = {"det": "DET", "lam": "LAM", "rr": "RR"}
        trends.append(TrendPanel("Recurrence", rqa[0], measures, log=False))
        side.append(RecurrencePanel(*rqa))

    body, main = QHBoxLayout(), QVBoxLayout()
    if numbers:
        main.addLayout(share(QHBoxLayout(), numbers))
        main.addLayout(share(QHBoxLayout(), trends), 5)
    history = History(monitor.processors, settings.trace_s, settings.trend_s, clock)
    if found:
        history.keep_spectra(found[0])
        main.addLayout(share(QHBoxLayout(), [SpectrogramPanel()]), 5)
    main.addLayout(share(QHBoxLayout(), [EegPanel(settings, monitor)]), 11)
    body.addLayout(main, 8)
    capture = partial(monitor.request, EventKind.CAPTURE, "")
    check = None
    if quality := checked_quality(monitor):
        learner = homogeneity[0] if homogeneity else ""
        check = ElectrodePanel(quality, tuple(side), learner, capture if learner else None)
        side.append(check)
    if side:
        body.addLayout(share(QVBoxLayout(), side), 3)
    drawn = [quality, *(named[0] for named in (homogeneity, found, rqa) if named)]
    add_other_lanes(main, main.count() - 1, monitor, history, drawn)
    window = Window(monitor, history, body, settings.channel, settings.sound)
    if check:
        window.offer_check(check.button)
    if homogeneity or (rqa and rqa[1].radius.baseline_sd):
        window.add_button(
            "Capture baseline",
            "Replace the baseline with the clean signal that follows",
            capture,
        )
    for condition in homogeneity[1].conditions if homogeneity else ():
        window.add_button(
            wording.capitalised(condition),
            "This condition starts now, and is judged against its own baseline",
            partial(monitor.request, EventKind.CONDITION, condition),
        )
    return window
