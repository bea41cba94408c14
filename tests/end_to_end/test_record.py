"""After any order of starts, kills, gaps, notes and verdicts, the record says what happened."""

import random
import shutil
import sys
from dataclasses import dataclass, field, replace

import numpy as np
import pytest

from benchmarks.infants import RATE_HZ, Leads
from benchmarks.seizures import cot_config
from processors.base import Settings
from processors.patient import Patient
from processors.records import Status
from processors.seizure.annotations import standing, stretches_of, tally, verdict_event
from sinks.commands import AddNote, Annotate, NewPatient, SamePatient, Stop
from sinks.recorder.format import is_run
from sinks.recorder.stored import StoredRun
from streamer.config.schema import SinkEntry
from streamer.live.handle import MonitorHandle
from streamer.patients.joining import join_run, take_run_away
from streamer.patients.listing import by_patient, list_runs, patient_of
from streamer.patients.stay import Stay
from tests.clocks import Clocks
from tests.senders import Collector, outlet, send, unique
from tests.support import wait_for

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="it moves Linux's uptime")
LEADS = ("C3-T3", "C4-T4")


@dataclass
class Infant:
    """What people did for one simulated infant, and so what the record must hold."""

    details: Patient
    runs: list = field(default_factory=list)
    notes: list = field(default_factory=list)
    """The run, the text, and the earliest and latest moment that may have been meant."""
    verdicts: dict = field(default_factory=dict)


class Unit:
    """One cot with a real stream, monitor and recorder. Each public method is one step."""

    def __init__(self, folder, clocks, seed):
        self.folder, self.clocks, self.chance = folder, clocks, random.Random(seed)
        self.stream, self.infants, self.handle = unique(), [], None
        self.sender, self.stamp = None, 1000.0
        self.is_resumable = False

    def steps(self):
        if self.handle is None:
            return [self.start] * 3 + [self.long_break, self.mend_a_slip]
        entries = [self.note, self.earlier_note, self.verdict, self.verdict]
        signal = [self.background, self.gap, self.seizure, self.seizure]
        return [*entries, *signal, self.new_patient, self.stop, self.shut_down, *[self.kill] * 3]

    def start(self):
        """Details are typed for a new infant, and sometimes for the last."""
        is_new = not self.infants or self.chance.random() < 0.25
        infant = self._admit() if is_new else self.infants[-1]
        label = infant.details.label
        typed = infant.details if is_new else Patient(self.chance.choice(["", label]))
        source = {"lsl": {"name": self.stream, "wait_s": None}}
        sinks = [{"type": "recorder", "path": str(self.folder / "runs")}]
        config = cot_config({"channels": list(LEADS)}, name="cot", source=source, sinks=sinks)
        collector = SinkEntry("heard", "test", Collector, Settings())
        config = replace(config.with_patient(typed), sinks=(*config.sinks, collector))
        self.sender = outlet(self.stream, LEADS, RATE_HZ)
        self.handle = MonitorHandle(config, "auto")
        self.handle.start()
        self._begin(infant, is_resumed=self.is_resumable and not is_new)

    def new_patient(self):
        left, infant = self.handle.pipeline, self._admit()
        self.handle.command(NewPatient(infant.details))
        wait_for(lambda: self.handle.pipeline is not left)
        self._begin(infant, is_resumed=False)

    def background(self):
        self._send(10, with_seizure=False)

    def seizure(self):
        """It is still going on when the next step comes."""
        self._send(35, with_seizure=True)

    def gap(self):
        self.stamp += self.chance.uniform(2, 40)
        self._send(20, with_seizure=self.chance.random() < 0.5)

    def note(self):
        signal = self.handle.pipeline.intake.signal
        before_s = signal.time_s
        self.handle.command(AddNote(text := unique("note")))
        self._noted(text, before_s, signal.time_s)

    def earlier_note(self):
        time_s = self.chance.uniform(0, self._run.progress()[0])
        self.handle.command(AddNote(text := unique("note"), time_s))
        self._noted(text, time_s, time_s)

    def verdict(self):
        run, verdict = self._run, self.chance.choice(["confirmed", "rejected"])
        if seizures := stretches_of(run.events(), run.progress()[0]):
            seizure, count = self.chance.choice(seizures), len(run.events("verdict"))
            self.handle.command(Annotate(verdict_event(verdict, seizure)))
            wait_for(lambda: len(run.events("verdict")) > count)
            self.infants[-1].verdicts[run.path, seizure.start_s] = verdict

    def stop(self):
        self._end(Stop())

    def shut_down(self):
        self._end(Stop(resumable=True))

    def kill(self):
        """The disk is put back as it was before the monitor could write its ending."""
        runs, aside = self.folder / "runs", self.folder / "at the kill"
        with self.handle.pipeline.outputs.sinks["recorder"]._writing:
            shutil.copytree(runs, aside, ignore=shutil.ignore_patterns("*-shm", "lock"))
        self._end(Stop(resumable=True))
        shutil.rmtree(runs)
        aside.rename(runs)

    def long_break(self):
        self.clocks.skip(self.chance.uniform(700, 7000))
        self.is_resumable = False

    def mend_a_slip(self):
        """A later run is taken from its patient, and joined again."""
        if several := [infant.runs for infant in self.infants if len(infant.runs) > 1]:
            first, *_, last = self.chance.choice(several)
            take_run_away(last)
            assert patient_of(StoredRun(last)).id != patient_of(StoredRun(first)).id
            join_run(last, first)

    @property
    def _run(self):
        return StoredRun(self.handle.pipeline.folder)

    @property
    def _heard(self):
        return self.handle.pipeline.outputs.sinks["heard"]

    def _admit(self):
        number = len(self.infants)
        self.infants.append(Infant(Patient(f"infant {number}", 26.0 + 2 * number)))
        return self.infants[-1]

    def _begin(self, infant, is_resumed):
        folder = self.handle.pipeline.folder
        wait_for(lambda: any(status.source for status in self._heard.of(Status)))
        self.background()
        assert (infant.runs[-1:] == [folder]) == is_resumed
        if is_resumed:
            return
        is_asked = bool(self._heard.monitor.previous) and not self._heard.monitor.patient.id
        assert is_asked == bool(infant.runs)
        if is_asked:
            self.handle.command(SamePatient(is_same=True))
        wait_for(lambda: patient_of(self._run).label == infant.details.label)
        if is_asked:
            wait_for(lambda: patient_of(self._run).id == patient_of(StoredRun(infant.runs[0])).id)
        infant.runs.append(folder)

    def _send(self, seconds, with_seizure):
        leads = Leads(self.chance.randrange(10_000), seconds)
        samples = np.array([leads.background("continuous") for _ in LEADS])
        if with_seizure:
            samples += leads.discharge("sawtooth", 250, 2.5, 2.0, -10, seconds + 10)
        pipeline = self.handle.pipeline
        before_s = pipeline.intake.signal.end_s
        for at in range(0, seconds, 5):  # more at once would be shed as a backlog
            send(self.sender, samples[:, at * RATE_HZ : (at + 5) * RATE_HZ], RATE_HZ, self.stamp)
            self.stamp += 5
            wait_for(lambda due_s=before_s + at + 4.9: pipeline.intake.signal.end_s > due_s)
            wait_for(lambda: not pipeline.intake.waiting())
        end_s = pipeline.intake.signal.end_s
        wait_for(lambda: is_run(pipeline.folder) and self._run.progress()[0] >= end_s)

    def _noted(self, text, earliest_s, latest_s):
        wait_for(lambda: any(note.text == text for note in self._run.events("note")))
        self.infants[-1].notes.append((self._run.path, text, earliest_s, latest_s))

    def _end(self, stop):
        self.handle.command(stop)
        self.handle.wait()
        self.handle.raise_error()
        self.handle = self.sender = None
        self.is_resumable = stop.resumable
        self.clocks.skip(self.chance.uniform(5, 60))


def recorded_s(stay, spans):
    """The seconds of these spans for which the stay holds samples, counted sample by sample."""
    times = np.concatenate(
        [
            offset_s + np.arange(chunk.start, chunk.end) / RATE_HZ
            for run, offset_s in stay.parts
            for _, chunk in run.samples()
        ]
    )
    within = np.zeros(times.size, bool)
    for start_s, end_s in spans:
        within |= (times >= start_s) & (times < end_s)
    return within.sum() / RATE_HZ


def assert_on_record(infant):
    stay = Stay.of_patient(infant.runs[-1])
    offsets_s = {part.run.path: part.offset_s for part in stay.parts}
    events = stay.events()
    assert list(offsets_s) == infant.runs
    assert stay.patient.label == infant.details.label
    assert stay.patient.age_weeks == pytest.approx(infant.details.age_weeks, abs=0.01)

    notes = standing(events, "note")
    assert sorted(note.text for note in notes) == sorted(text for _, text, *_ in infant.notes)
    for run, text, earliest_s, latest_s in infant.notes:
        time_s = next(note.time_s for note in notes if note.text == text) - offsets_s[run]
        assert earliest_s - 0.01 <= time_s <= latest_s + 0.01

    seizures = stretches_of(events, stay.end_s())
    judged = {round(x.start_s, 3): x.state for x in seizures if x.state != "suspected"}
    given = infant.verdicts.items()
    assert judged == {round(offsets_s[run] + at_s, 3): said for (run, at_s), said in given}
    counted = [(x.start_s, x.end_s) for x in seizures if x.state != "rejected"]
    minutes = tally(seizures, 0, stay.end_s()).suspected.minutes
    assert 60 * minutes == pytest.approx(recorded_s(stay, counted), abs=0.1)


@pytest.mark.timeout(400)
@pytest.mark.parametrize("seed", range(4))
def test_each_entry_is_there_once_at_its_time_under_its_patient(tmp_path, monkeypatch, seed):
    unit = Unit(tmp_path, Clocks(monkeypatch), seed)
    try:
        for _ in range(30):
            step = unit.chance.choice(unit.steps())
            print(step.__name__)
            step()
    finally:
        if unit.handle:
            unit.stop()
    listed = by_patient(list_runs(tmp_path / "runs"))
    assert [[run.path for run in own] for own in listed[::-1]] == [x.runs for x in unit.infants]
    for infant in unit.infants:
        assert_on_record(infant)
