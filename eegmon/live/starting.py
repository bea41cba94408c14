"""Starts a monitor quickly, by searching for streams while the libraries load."""

import gc
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from processors.errors import InputError
from processors.patient import Patient
from sinks.dashboard.display import display_problem
from streamer.config.load import parse_config
from streamer.config.schema import LslSettings
from streamer.lsl.streams import search_ahead

if TYPE_CHECKING:
    from streamer.live.pipeline import Pipeline
    from streamer.live.run_start import StartMode


def start_monitor(
    document: dict[str, Any],
    origin: str,
    *,
    headless: bool,
    duration_s: float | None,
    mode: "StartMode" = "auto",
    patient: Patient | None = None,
    each: "Callable[[Pipeline], None]" = lambda pipeline: None,
) -> bool:
    """Monitor until the end, and say whether every part kept working."""
    gc.disable()  # loading makes many objects and no garbage
    with suppress(InputError):  # it is reported below, with any other fault
        source = parse_config({"source": document.get("source")}).source
        if isinstance(source, LslSettings):
            search_ahead(source)
    display = None if headless else ThreadPoolExecutor(1, "display").submit(display_problem)
    config = parse_config(document, origin)
    if patient:  # its age is in the document, where it is checked with the norms
        config = config.with_patient(replace(patient, age_weeks=config.infant.age_weeks))

    from eegmon.live.program import fit_to_display, run_monitor
    from processors.kernels.jit import load_numba
    from streamer.engine.compiling import announce_compiling

    if isinstance(config.source, LslSettings):
        announce_compiling()
        load_numba()  # the search is still going
    config = fit_to_display(config, display.result if display else None)
    gc.freeze()  # later collections, which hold up readings, then skip all that was loaded
    gc.enable()
    return run_monitor(config, duration_s, mode, each)
