"""Opens text in whichever encoding an editor or a spreadsheet saved it."""

import codecs
import re
import stat
from pathlib import Path
from typing import TextIO

from processors.errors import InputError

_HEAD_BYTES = 4096
_DOUBT_BYTES = 256 * 2**10
# UTF-32 comes first, because its little-endian byte order mark (BOM) begins with that of UTF-16.
_BOMS = {
    (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE): "utf-32",
    (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE): "utf-16",
    (codecs.BOM_UTF8,): "utf-8-sig",
}
_WIDE = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")
_CONTROLS = frozenset(map(chr, range(32))) - frozenset("\t\n\v\f\r\x1a")
_FALLBACK = "eegmon-windows-1252"


def _as_windows_text(error: UnicodeError) -> tuple[str, int]:
    """Decode bytes that are not UTF-8 as Windows-1252, however late in the file they come."""
    if not isinstance(error, UnicodeDecodeError):
        raise error
    if error.encoding != "utf-8":
        return "\ufffd", error.end
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_FALLBACK, _as_windows_text)


def decode(data: bytes) -> str:
    """Return the text of a header field whose encoding may not be stated."""
    return data.decode(_bom_encoding(data) or "utf-8", _FALLBACK)


def decode_head(head: bytes) -> str | None:
    """Return the first bytes of a file as text, or None if they are binary."""
    encoding = _encoding_of(head)
    return None if encoding is None else head.decode(encoding, _FALLBACK)


def open_text(path: Path) -> TextIO:
    """Open a text file in its detected encoding, with every line ending in `\\n`.

    The message of an `InputError` does not name the file, so the caller must.
    """
    try:
        mode = path.stat().st_mode
        if not stat.S_ISREG(mode):
            kind = "a folder" if stat.S_ISDIR(mode) else "a pipe or a device"
            raise InputError(f"it is {kind}. Name a text file.")
        with path.open("rb") as file:
            head = file.read(_HEAD_BYTES)
        if head.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            raise InputError(
                "it is an office document or an archive. Save a copy as CSV or as plain text."
            )
        if (encoding := _encoding_of(head)) is None:
            raise InputError(
                "it holds binary data, not text. If it belongs to a header file, put that beside "
                "it. Otherwise, check that it is the right file."
            )
        return path.open(encoding=encoding, errors=_FALLBACK)
    except FileNotFoundError as error:
        raise InputError("there is no such file. Check the path.") from error
    except OSError as error:
        cause = error.strerror or error
        raise InputError(f"{cause}. Check the path and its permissions.") from error


def read_text(path: Path, limit_bytes: int) -> str:
    """Return the whole text of a file of at most `limit_bytes`, decoded as by `open_text`."""
    with open_text(path) as file:
        try:
            if path.stat().st_size > limit_bytes:
                raise InputError(
                    f"it is larger than the limit of {limit_bytes:,} bytes. "
                    "Check that it is the right file."
                )
            return file.read(limit_bytes)
        except OSError as error:
            raise InputError(f"{error.strerror or error}. Copy the file again.") from error


def code_page_doubt(path: Path) -> str:
    """Return a warning if the code page of a file's first letters was guessed; else empty."""
    with path.open("rb") as file:
        head = file.read(_DOUBT_BYTES)
    if _encoding_of(head[:_HEAD_BYTES]) != "utf-8":
        return ""
    # A lone micro sign is the same in nearly every code page.
    text = codecs.getincrementaldecoder("utf-8")("surrogateescape").decode(head)
    if not re.search("[\udc80-\udcb4\udcb6-\udcff]", text):
        return ""
    return (
        "The text is not UTF-8, so it was read as Western European (Windows-1252). "
        "If names look wrong, save the file as UTF-8."
    )


def _bom_encoding(head: bytes) -> str | None:
    return next((encoding for boms, encoding in _BOMS.items() if head.startswith(boms)), None)


def _encoding_of(head: bytes) -> str | None:
    """Return the encoding that a file's first bytes suggest, or None if they are binary."""
    if by_bom := _bom_encoding(head):
        return by_bom
    # Zeros at the end are what a crash leaves behind; elsewhere they betray a wide encoding.
    if b"\0" in head.rstrip(b"\0"):
        for encoding in _WIDE:
            text = head.decode(encoding, "replace")
            mostly_ascii = 2 * sum(c.isascii() for c in text) > len(text)
            if mostly_ascii and _CONTROLS.isdisjoint(text):
                return encoding
        return None
    text = head.rstrip(b"\0").decode("latin-1")
    only_zeros = bool(head and not text)
    many_controls = sum(c in _CONTROLS for c in text) > 1 + len(text) // 100
    return None if only_zeros or many_controls else "utf-8"
