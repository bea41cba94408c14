"""Limits on input, far above real use, to refuse a damaged header before it costs memory."""

from processors.errors import InputError

MAX_CHANNELS = 4096
MAX_RATE_HZ = 200_000
MAX_DURATION_S = 366 * 86_400
MAX_HEADER_BYTES = 16 * 2**20
"""The largest header, or other text parsed in one piece, such as a record's annotations."""
MAX_RECORD_BYTES = 256 * 2**20
MAX_MARKERS = 1_000_000
"""The most markers read from one file. Further markers are left out, with a note."""


def unpacked_bytes(packed: int) -> int:
    """Return the most bytes that a compressed file may unpack to. EEG grows less than tenfold."""
    return 32 * 2**20 + 50 * packed


def check_limit(what: str, value: float, limit: int) -> None:
    """Raise `InputError` if `value` exceeds `limit`. `what` is like "the number of channels"."""
    if not value <= limit:
        raise InputError(
            f"{what} is {value:,.12g}, above the limit of {limit:,}. "
            "If that is no damage, export a smaller part of the recording."
        )
