"""A time of birth, as it is typed and shown."""

import time
from contextlib import suppress
from datetime import datetime

from processors.errors import InputError

_FORMS = ("%Y-%m-%d %H:%M", "%d.%m.%Y %H:%M")
_OLDEST_S = 60 * 7 * 86_400


def birth_words(born_utc: float | None) -> str:
    """Return the local time of a birth, as it is typed; empty if it is unknown."""
    return "" if born_utc is None else time.strftime(_FORMS[0], time.localtime(born_utc))


def typed_birth_utc(text: str) -> float | None:
    """Return the Unix time of a local date and time of birth; None for no text."""
    if not (text := " ".join(text.split())):
        return None
    for form in _FORMS:
        with suppress(ValueError, OverflowError, OSError):
            born_utc = datetime.strptime(text, form).astimezone().timestamp()
            if 0 <= time.time() - born_utc <= _OLDEST_S:
                return born_utc
    raise InputError(
        "Give the birth as a date and time in the past year, such as "
        f"{time.strftime('%Y-%m-%d')} 06:30. Leave it empty if it is unknown."
    )
