import math

import pytest

from processors.errors import InputError
from sinks.system.decoding import read_text
from streamer.text.named_rows import read_rows
from streamer.text.numbers import decimal_mark, parse_number

TEXT = "unit: \u00b5V\nname: Zo\u00eb \u20ac\n"


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding",
    ["utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-be"],
)
def test_every_encoding_gives_the_same_text(tmp_path, encoding, end):
    for text in (TEXT, "# plain\n" * 5000 + TEXT):
        (tmp_path / "a").write_bytes(text.replace("\n", end).encode(encoding))
        assert read_text(tmp_path / "a", 10**6) == text


@pytest.mark.parametrize(
    ("content", "cause"),
    [(bytes(range(256)), "binary"), (b"PK\x03\x04", "as CSV"), (b"a" * 999, "limit")],
)
def test_what_is_no_small_text_is_refused(tmp_path, content, cause):
    (tmp_path / "a").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        read_text(tmp_path / "a", 500)


@pytest.mark.parametrize(
    ("text", "decimal", "value"),
    [
        ("1,234.5", ".", 1234.5),
        ("\u22121.234,5", ",", -1234.5),
        ("1\u00a0234,5", ",", 1234.5),
        ("1'234.5", ".", 1234.5),
        (" 1,5E-03 ", "", 0.0015),
        ("0,123", "", 0.123),
    ],
)
def test_spellings_of_numbers(text, decimal, value):
    assert parse_number(text, decimal, 1) == value


def test_doubtful_numbers_are_never_guessed():
    assert math.isnan(parse_number("", ".", 1))
    with pytest.raises(InputError, match=r"line 7: '1.234' may be 1.234 or 1234"):
        parse_number("1.234", decimal_mark(["1.234", "987"], ";"), 7)
    with pytest.raises(InputError, match="not a number"):
        parse_number("1,5", ".", 1)


def test_a_manifest_as_a_spreadsheet_saves_it(tmp_path):
    text = 'sep=;\nStudy;;\n\n FILE ;Dose;\n"a;\nb.edf";1,5;\n;;\nc.edf\n'
    (tmp_path / "m.csv").write_text(text, "utf-16")
    table = read_rows(tmp_path / "m.csv", ["file"])
    assert table.rows == [
        (5, {"file": "a;\nb.edf", "dose": "1,5"}),
        (8, {"file": "c.edf", "dose": ""}),
    ]
    assert table.number("1,5", 5) == 1.5
    with pytest.raises(InputError, match="no column named group"):
        read_rows(tmp_path / "m.csv", ["file", "group"])
