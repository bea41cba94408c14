"""A session's phases: those that are planned, and the mending of those that were set."""

import math
from collections.abc import Sequence

from processors.errors import InputError
from processors.records import Event, EventKind, same_text
from processors.seizure.annotations import withdrawal_event
from sinks.commands import Annotate, Command, SetPhase
from sinks.stored.session_choices import SessionChoices
from sinks.views import wording
from sinks.views.findings import Phase
from sinks.views.session import SessionHistory

MOST_PHASES = 12
_MOST_LETTERS = 30
_UNDO_S = 20.0  # later, a stray press must not remove a phase
_BOUNCE_S = 1.5  # a clicker that is pressed twice this quickly was meant once


class PhasePlan:
    """The phases in the order in which they should come."""

    def __init__(self, session: SessionHistory, choices: SessionChoices) -> None:
        self._session = session
        self._choices = choices
        self._key = ",".join(session.monitor.phases)
        self._advanced_at = -math.inf

    @property
    def names(self) -> tuple[str, ...]:
        return self._choices.phases.get(self._key, tuple(self._session.monitor.phases))

    @property
    def upcoming(self) -> str:
        """The phase that follows the present one; empty after the last."""
        done = [phase.text for phase in self._session.phases]
        place = next((self.names.index(x) for x in reversed(done) if x in self.names), -1)
        if done and done[-1] not in self.names:  # it was renamed while it lasted
            place += 1
        return next(iter(self.names[place + 1 :]), "")

    def advance(self) -> list[Command]:
        """Return the command that begins the next phase, if there is one."""
        now = self._session.clock()
        if not self.upcoming or now - self._advanced_at < _BOUNCE_S:
            return []
        self._advanced_at = now
        return [SetPhase(self.upcoming)]

    def take_back(self) -> list[Command]:
        """Return the commands that undo a phase which has only just begun.

        A baseline that it cut short begins afresh, since the verdict has stopped learning it.
        """
        session = self._session
        now = session.clock()
        phases = session.phases
        is_recent = bool(phases) and session.now_s - phases[-1].start_s < _UNDO_S
        if not (is_recent and session.monitor.archive) or now - self._advanced_at < _BOUNCE_S:
            return []
        self._advanced_at = now
        again = [x.text for x in phases[-2:-1] if same_text(x.text, session.rule.phase)]
        return [*removing(phases[-1]), *map(SetPhase, again)]

    def rewrite(self, typed: str) -> None:
        """Take a typed list as the plan, for later sessions too. Raises `InputError`."""
        baseline = self._session.rule.phase
        names = [baseline if same_text(x, baseline) else x for x in wording.split_list(typed)]
        if baseline in self._session.monitor.phases and baseline not in names:
            raise InputError(f"Keep the phase '{baseline}'. The others are compared with it.")
        if len({name.casefold() for name in names}) < len(names):
            raise InputError("Give each phase a name of its own.")
        if not 0 < len(names) <= MOST_PHASES or max(map(len, names)) > _MOST_LETTERS:
            raise InputError(f"Give up to {MOST_PHASES} short names, with commas between them.")
        self._choices.phases[self._key] = tuple(names)
        self._choices.remember()


def phase_at(phases: Sequence[Phase], time_s: float) -> Phase | None:
    """Return the phase in which a moment lies."""
    return next((phase for phase in reversed(phases) if phase.start_s <= time_s), None)


def nearest_start(phases: Sequence[Phase], time_s: float) -> Phase | None:
    """Return the phase whose start is nearest to a moment."""
    return min(phases, key=lambda phase: abs(phase.start_s - time_s), default=None)


def adding(name: str, time_s: float) -> list[Command]:
    """Return the commands that put a phase's start at a moment of a stored run."""
    return [Annotate(Event(EventKind.PHASE, time_s, name))]


def moving(phase: Phase, time_s: float) -> list[Command]:
    """Return the commands that move a phase's start to a moment."""
    return [*adding(phase.text, time_s), Annotate(withdrawal_event(_start_of(phase), True))]


def removing(phase: Phase) -> list[Command]:
    """Return the commands that give a phase's time to the phase before it."""
    return [Annotate(withdrawal_event(_start_of(phase)))]


def _start_of(phase: Phase) -> Event:
    return Event(EventKind.PHASE, phase.start_s, phase.text)
