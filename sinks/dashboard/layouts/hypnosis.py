"""The screen for a hypnosis session."""

import time
from collections.abc import Callable

from PySide6.QtWidgets import QHBoxLayout, QVBoxLayout

from processors.rqa.settings import RqaSettings
from processors.similarity.processor import SimilaritySettings
from processors.spectral.bands import BandsSettings
from processors.spectral.homogeneity import HomogeneitySettings
from sinks.base import Monitor
from sinks.dashboard.layouts.parts import add_other_lanes, checked_quality, find, share
from sinks.dashboard.layouts.window import Window
from sinks.dashboard.panels.band_change import BandChangePanel
from sinks.dashboard.panels.base import Panel
from sinks.dashboard.panels.eeg import EegPanel
from sinks.dashboard.panels.electrodes import ElectrodePanel
from sinks.dashboard.panels.model import ModelPanel
from sinks.dashboard.panels.phases import PhaseBar, PhasePlot
from sinks.dashboard.panels.recurrence import RecurrencePanel
from sinks.dashboard.panels.similarity import HeadPanel, PairPanel
from sinks.dashboard.panels.spectrogram import SpectrogramPanel
from sinks.dashboard.panels.verdict import VerdictPanel
from sinks.views.session import BandBaseline, SessionHistory
from sinks.views.settings import DashboardSettings


def hypnosis_window(
    settings: DashboardSettings, monitor: Monitor, clock: Callable[[], float] = time.monotonic
) -> Window:
    """The head beside trends that share the phases; below, the EEG, recurrence and the verdict."""
    bands, homogeneity = find(monitor, BandsSettings), find(monitor, HomogeneitySettings)
    rule = homogeneity[1] if homogeneity else HomogeneitySettings()
    baseline = BandBaseline(
        bands[0] if bands else "", rule.baseline_marker or "baseline", rule.baseline_s
    )
    session = SessionHistory(
        monitor.processors, settings.trace_s, settings.trend_s, clock, baseline, monitor.model
    )
    left: list[Panel] = []
    trends: list[PairPanel | BandChangePanel | SpectrogramPanel] = []
    below: list[Panel] = [EegPanel(settings, monitor)]
    found = [(n, s) for n, s in monitor.processors.items() if isinstance(s, SimilaritySettings)]
    if similarities := dict(sorted(found, key=lambda entry: -entry[1].window_s)[:2]):
        left.append(head := HeadPanel(session, similarities))
        for pair, fallback in (("C3~C4", 0), ("F8~T6", -1)):
            trends.append(PairPanel(session, similarities, head.sets, pair, fallback))
    if bands and (shown := [band for band in ("theta", "alpha") if band in bands[1].bands]):
        trends.append(BandChangePanel(session, shown))
    if bands:
        session.keep_spectra(bands[0])
        trends.append(SpectrogramPanel(session))
    check = None
    if quality := checked_quality(monitor):
        check = ElectrodePanel(quality, tuple(left), homogeneity[0] if homogeneity else "", None)
        left.append(check)
    for trend in trends:
        assert isinstance(trend.plot, PhasePlot)
        trend.plot.stack(top=trend is trends[0], bottom=trend is trends[-1])
    if rqa := find(monitor, RqaSettings):
        below.append(RecurrencePanel(*rqa))
    if homogeneity:
        below.append(VerdictPanel(homogeneity[0]))

    body, upper, lower = QVBoxLayout(), QHBoxLayout(), QHBoxLayout()
    if monitor.phases:
        body.addWidget(PhaseBar(session, monitor.phases, monitor.request))
    if monitor.model:
        body.addWidget(ModelPanel(session, monitor.model))
    if left:
        upper.addLayout(share(QVBoxLayout(), left), 1)
    if trends:
        upper.addLayout(share(QVBoxLayout(), trends), 2)
        body.addLayout(upper, 7)
    body.addLayout(share(lower, below), 3)
    lower.setStretch(0, 2)
    drawn = [quality, *similarities, *(named[0] for named in (bands, homogeneity, rqa) if named)]
    add_other_lanes(body, body.count() - 1, monitor, session, drawn)
    window = Window(monitor, session, body, settings.channel, settings.sound)
    if check:
        window.offer_check(check.button)
    window.offer_new_patient()
    return window
