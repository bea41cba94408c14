"""The screen for a hypnosis session."""

import time
from collections.abc import Callable

from PySide6.QtWidgets import QHBoxLayout, QVBoxLayout

from processors.rqa.settings import RqaSettings
from processors.spectral.bands import BandsSettings
from processors.spectral.homogeneity import HomogeneitySettings
from sinks.base import Monitor
from sinks.dashboard.layouts.parts import add_other_lanes, share
from sinks.dashboard.layouts.session_window import SessionWindow
from sinks.dashboard.layouts.window import Window
from sinks.dashboard.panels.band_change import BandChangePanel
from sinks.dashboard.panels.base import Panel
from sinks.dashboard.panels.eeg import EegPanel
from sinks.dashboard.panels.phases import PhasePlot
from sinks.dashboard.panels.recurrence import RecurrencePanel
from sinks.dashboard.panels.similarity import HeadPanel, PairPanel
from sinks.dashboard.panels.spectrogram import SpectrogramPanel
from sinks.dashboard.panels.verdict import VerdictPanel
from sinks.views.electrodes import checked_quality
from sinks.views.hypnosis import USUAL_PAIRS, BandChanges, SimilarityView
from sinks.views.session import SessionHistory
from sinks.views.settings import DashboardSettings


def hypnosis_window(
    settings: DashboardSettings, monitor: Monitor, clock: Callable[[], float] = time.monotonic
) -> Window:
    """Return a session's window. Its details are the head and the trends, over the EEG."""
    session = SessionHistory(monitor, settings.trace_s, settings.trend_s, clock)
    bands = monitor.name_of(BandsSettings)
    homogeneity = monitor.name_of(HomogeneitySettings)
    quality = checked_quality(monitor)
    similarity = SimilarityView(session)
    left: list[Panel] = []
    trends: list[PairPanel | BandChangePanel | SpectrogramPanel] = []
    if similarity.windows_s:
        left.append(HeadPanel(similarity))
        trends += [PairPanel(session, similarity, *usual) for usual in USUAL_PAIRS]
    if (changes := BandChanges(session)).bands:
        trends.append(BandChangePanel(session, changes))
    if bands:
        session.keep_spectra(bands)
        trends.append(SpectrogramPanel(session))
    for trend in trends:
        assert isinstance(trend.plot, PhasePlot)
        trend.plot.stack(top=trend is trends[0], bottom=trend is trends[-1])
    below: list[Panel] = [EegPanel(session, settings)]
    if rqa := monitor.find(RqaSettings):
        below.append(RecurrencePanel(*rqa))
    if homogeneity:
        below.append(VerdictPanel(homogeneity))

    body = QVBoxLayout()
    upper = QHBoxLayout()
    if left:
        upper.addLayout(share(QVBoxLayout(), left), 1)
    if trends:
        upper.addLayout(share(QVBoxLayout(), trends), 2)
        body.addLayout(upper, 7)
    body.addLayout(lower := share(QHBoxLayout(), below), 3)
    lower.setStretch(0, 2)
    drawn = [quality, bands, homogeneity, monitor.name_of(RqaSettings), *similarity.windows_s]
    add_other_lanes(body, session, drawn)
    return SessionWindow(session, body, settings)
