"""When two markers name one condition."""

import re

_CODE = re.compile(r"(?:stimulus ?[/:,]? ?)?(?:s ?)?0*(\d+)(?:\.0*)?")


def marker_key(text: str) -> str:
    """Equal for `1`, `1.0`, `S  1` and `Stimulus/S  1`, and for any letter case and spacing."""
    plain = re.sub(r"[\s_]+", " ", text).strip().casefold()
    code = _CODE.fullmatch(plain)
    return code[1] if code else plain
