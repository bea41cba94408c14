"""One run after another, as patients and amplifiers change."""

import asyncio
import logging
import shlex
from collections.abc import Generator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

from sinks.stored.baseline import BaselineSettings
from sinks.table.sink import TableSettings
from sinks.views import wording
from streamer.config.schema import Config, InfantSettings, LslSettings
from streamer.live.pipeline import Pipeline
from streamer.live.run_start import (
    RunStart,
    StartMode,
    choose_start,
    finish_interrupted,
    with_previous_run,
)
from streamer.lsl.amplifier import Amplifier

log = logging.getLogger(__name__)

_THREADS = 64  # made as needed; so many that blocked sinks cannot starve the others


def pipelines(
    config: Config, mode: StartMode, duration_s: float | None
) -> Generator[Pipeline, None, None]:
    """Yield the pipeline of each run. Each must run to its end before the next is asked for."""
    # aiomqtt needs a selector loop, which is not the default on Windows.
    loop = asyncio.SelectorEventLoop()
    loop.set_default_executor(ThreadPoolExecutor(_THREADS, "work"))
    # A config that waits for ever is a service's.
    unattended = isinstance(config.source, LslSettings) and config.source.wait_s is None
    if mode == "new":
        finish_interrupted(config)
    start = choose_start(config, mode)
    is_new_patient = mode == "new"
    amplifier = Amplifier()
    if start.resumed and start.same_source:
        amplifier.expect(start.resumed.sender, start.resumed.last_sample_utc)
    try:
        while True:
            start = with_previous_run(start, config, is_new_patient)
            _describe(start, config.name)
            start = replace(start, unattended=unattended)
            yield (pipeline := Pipeline(config, start, loop, duration_s, amplifier=amplifier))
            if not (pipeline.goes_on and (handover := pipeline.handover)):
                return
            log.info("This run ends: %s.", handover.reason)
            if not start.resumed:  # or the details would be those of the run that is left
                config = config.with_patient(replace(pipeline.patient, id=config.patient_id))
            if pipeline.intake.signal.heard:
                config = _keeping_tables(config)
                # Until a sample is analysed, the options still describe the person connected now.
                if handover.mode == "new" and pipeline.analyser.has_begun:
                    config = _for_another_person(config)
                    unattended = True
            if handover.patient:
                config = config.with_patient(handover.patient)
            start = choose_start(config, handover.mode, amplifier.sender, handover.folder)
            is_new_patient = handover.is_new_patient
            if pipeline.ends_at is not None:
                duration_s = max(0.0, pipeline.ends_at - loop.time())
    finally:
        if not loop.is_running():
            loop.close()


def _describe(start: RunStart, name: str) -> None:
    if start.resumed:
        log.info("Resuming %s. For another person, use --new-patient.", start.folder)
    elif start.offered:
        log.info(
            "This is a new run. The last was stopped %s ago; if the person is the same, "
            "resume it with: eegmon resume %s",
            wording.clock(start.offered.ago_s),
            shlex.quote(name),
        )
    elif start.previous and not (start.patient and start.patient.id):
        log.info(
            "This is a new run. If the infant is that of the last, join the two with: "
            "eegmon resume %s",
            shlex.quote(name),
        )


def _keeping_tables(config: Config) -> Config:
    """Return a config under which no run overwrites the table of the run before."""
    sinks = [
        replace(entry, settings=TableSettings(path=entry.settings.path))
        if isinstance(entry.settings, TableSettings)
        else entry
        for entry in config.sinks
    ]
    return replace(config, sinks=tuple(sinks))


def _for_another_person(config: Config) -> Config:
    """Return a config that carries over nothing of the last person, and overwrites nothing."""
    source = config.source
    if isinstance(source, LslSettings):
        source = source.model_copy(update={"wait_s": None})
    return replace(
        config,
        source=source,
        baseline=BaselineSettings(),
        saved_baselines=None,
        label="",
        born_utc=None,
        patient_id="",
        infant=InfantSettings(norms=config.infant.norms),
    )
