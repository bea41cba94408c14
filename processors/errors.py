"""The error for bad input, and helpers for its messages."""

from collections.abc import Iterable
from difflib import SequenceMatcher
from importlib.util import find_spec

_ALIKE = 0.6
_MOST_SUGGESTED = 4


class InputError(ValueError):
    """A bad file, stream or setting. Its message gives the cause and the remedy."""


def suggest(word: str, known: Iterable[str]) -> str:
    """A sentence that points from a misspelt `word` to the nearest known one, or lists them."""
    by_folded = {name.casefold(): name for name in known}
    likeness = {name: SequenceMatcher(None, name, word.casefold()).ratio() for name in by_folded}
    if (best := max(likeness.values(), default=0)) >= _ALIKE:
        nearest = [f"'{by_folded[name]}'" for name, own in likeness.items() if own == best]
        return f"Did you mean {' or '.join(nearest[:_MOST_SUGGESTED])}?"
    return f"Choose from: {', '.join(by_folded.values())}."


def require(module: str, purpose: str, *, extra: str) -> None:
    """Refuse early, and say what to install, if an optional library is missing."""
    if find_spec(module) is None:
        raise InputError(
            f'{purpose} needs {module}. Install it with: pip install ".[{extra}]" '
            "in eegmon's folder."
        )
