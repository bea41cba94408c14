"""What a person can add to the page of EEG that is being looked at."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from processors.records import Event, EventKind
from processors.seizure import annotations
from processors.seizure.annotations import ARTIFACT, SEIZURE, Stretch
from sinks.commands import Annotate, Command
from sinks.views import colours, wording
from sinks.views.colours import Words
from sinks.views.history import History

_NEAR_S = 1.0
DOUBLE_CLICK_S = 0.7

Action = Callable[[], None]


@dataclass(frozen=True)
class Offer:
    """The buttons to show, by their texts. One without an action is disabled."""

    hint: Words
    actions: dict[str, Action | None]


class Annotator:
    """Acts at the chosen moment of the page, which is drawn as a dashed line."""

    BUTTONS = (
        *("Mark from here", "To here: seizure", "To here: artifact", "Cancel"),
        *("Withdraw note", "Withdraw mark", "Confirm seizure", "Reject"),
    )
    """Every button that may be offered. The first four act on a new stretch."""

    def __init__(self, history: History, send: Callable[[Command], None]) -> None:
        self.from_s: float | None = None
        """Where the stretch that is being added begins."""
        self.name = ""
        """The reader's, which goes with each verdict and marked stretch."""
        self._history = history
        self._send = send
        self._last_added: tuple[Event | None, float] = (None, 0.0)

    def offer(self, time_s: float, on_page: list[Stretch]) -> Offer:
        """Return what can be done at a moment, given the stretches on its page."""
        if self.from_s is not None:
            return self._offer_ends(self.from_s, time_s)
        actions: dict[str, Action | None] = {"Mark from here": partial(self._begin, time_s)}
        notes = self._history.log.between(time_s - _NEAR_S, time_s + _NEAR_S, [EventKind.NOTE])
        added = [x.event for x in on_page if not x.is_suspected and x.start_s <= time_s <= x.end_s]
        if notes:
            actions["Withdraw note"] = self._adding(annotations.withdrawal_event(notes[0]))
        elif added:
            actions["Withdraw mark"] = self._adding(annotations.withdrawal_event(added[0]))
        suspected = [x for x in on_page if x.is_suspected]
        if not suspected:
            return Offer(Words("Click on the EEG to move the dashed line.", colours.MUTED), actions)
        seizure = min(suspected, key=lambda x: max(x.start_s - time_s, time_s - x.end_s))
        actions["Confirm seizure"] = self._judging("confirmed", seizure)
        actions["Reject"] = self._judging("rejected", seizure)
        return Offer(Words(seizure.text, colours.STRETCHES[seizure.state]), actions)

    def signed(self, annotation: Event) -> Command:
        """Return the command that adds an annotation under the reader's name."""
        return Annotate(annotations.by_reader(annotation, self.name.strip()))

    def _offer_ends(self, from_s: float, time_s: float) -> Offer:
        actions: dict[str, Action | None] = {"Cancel": partial(self._begin, None)}
        for what in (SEIZURE, ARTIFACT):
            event = annotations.stretch_event(what, *sorted([from_s, time_s]))
            actions[f"To here: {what}"] = self._adding(event) if from_s != time_s else None
        began = wording.moment(from_s, self._history.start_utc)
        return Offer(Words(f"From {began}. Click on the EEG where it ends."), actions)

    def _judging(self, verdict: annotations.Verdict, seizure: Stretch) -> Action | None:
        if seizure.state == verdict:
            return None
        return self._adding(annotations.verdict_event(verdict, seizure))

    def _adding(self, event: Event) -> Action:
        def add() -> None:
            self.from_s = None
            # A double click comes before the screen knows of the first.
            last, at = self._last_added
            if event != last or self._history.clock() - at > DOUBLE_CLICK_S:
                self._send(self.signed(event))
            self._last_added = (event, self._history.clock())

        return add

    def _begin(self, time_s: float | None) -> None:
        self.from_s = time_s
