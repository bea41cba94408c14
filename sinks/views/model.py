"""A fitted model's estimate of hypnotizability, never without how well the model did."""

from collections.abc import Sequence

from processors.records import same_text
from processors.similarity.model import Candidate, GroupEstimate, Model, Validation, first_window_s
from processors.similarity.pairs import pair_key
from sinks.views import colours, wording
from sinks.views.colours import Words
from sinks.views.session import SessionHistory


def describe_candidate(candidate: Candidate) -> str:
    """Return the pair, feature and time that a model looks at."""
    span = f"{wording.clock(candidate.start_s)} to {wording.clock(candidate.end_s)}"
    kind = "mean of" if candidate.windows > 1 else "window"
    return f"{candidate.pair} {candidate.feature}, {kind} {span}"


def describe_accuracy(found: Validation) -> str:
    """Return a model's accuracy with its interval, beside what chance gives."""
    low, high = found.interval
    return (
        f"{found.accuracy:.0%} (95% interval {low:.0%} to {high:.0%}), chance {found.chance:.0%}, "
        f"p = {found.p:.3g}, {found.subjects} subjects"
    )


def doubts(model: Model) -> list[str]:
    """Return the reasons not to trust any of this model's estimates."""
    found = ["Fitted on SIMULATED data"] if model.simulated else []
    return found if model.validation.beats_chance else [*found, "No better than chance"]


def estimate(session: SessionHistory, model: Model) -> tuple[Words, str]:
    """Return the group that the model estimates, and what that rests on."""
    step_s = session.steps_s[model.processor]
    origin_s = 0.0
    if model.from_phase:
        starts_s = [x.start_s for x in session.phases if same_text(x.text, model.from_phase)]
        if not starts_s:
            return Words("Unknown", colours.MUTED), f"It counts from the phase {model.from_phase}"
        origin_s = first_window_s(starts_s[0], step_s)
    heard_s = session.now_s
    if not session.reviewing:
        # A window's reading comes just after its end. Only a lost one is not worth waiting for.
        latest = session.latest.get(model.processor)
        heard_s = max(heard_s - step_s, latest.end_s if latest else 0)
    candidate = model.candidate
    span_s = {"start_s": origin_s + candidate.start_s, "end_s": origin_s + candidate.end_s}
    model = model.model_copy(update={"candidate": candidate.model_copy(update=span_s)})
    found = model.estimate(session.model_readings, heard_s)
    is_trusted = found.group and found.final and model.validation.beats_chance
    group = Words(
        wording.capitalised(found.group or "unknown"), colours.TEXT if is_trusted else colours.MUTED
    )
    basis = wording.dotted(
        _state(model.candidate, found, session.pairs), describe_candidate(model.candidate)
    )
    if session.live:
        return group, basis
    return Words(group.text, colours.STALE), wording.dotted("Not live", basis)


def _state(candidate: Candidate, found: GroupEstimate, pairs: Sequence[str]) -> str:
    if pairs and pair_key(candidate.pair) not in map(pair_key, pairs):
        return f"{candidate.pair} is not among this signal's pairs"
    clean = f"{found.windows} of {candidate.windows} windows"
    if not found.final:
        return f"PROVISIONAL until {wording.clock(candidate.end_s)} · {clean}"
    if found.value is None:
        return f"Too little clean signal: {clean}"
    return f"Similarity {found.value:.2f} in {clean}"
