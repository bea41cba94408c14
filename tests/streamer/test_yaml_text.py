import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from processors.errors import InputError
from streamer.config.document import preset_path
from streamer.config.load import load_config, parse_config
from streamer.config.yaml_text import parse_yaml

CLEAN = """name: Café 3  # µV
source:
  lsl:
    name: "Amp"
signal:
  unit: µV
  highpass_hz: 0.5
processors:
  - type: rqa
    norm: maximum
    radius:
      uv: 10
"""


def load(tmp_path, content):
    (tmp_path / "c.yaml").write_bytes(content if isinstance(content, bytes) else content.encode())
    return load_config(str(tmp_path / "c.yaml"))


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", "\n\n"),
        CLEAN.replace("\n    ", "\n\t\t").replace("\n  ", "\n\t"),
        CLEAN.replace(": ", ":\t"),
        CLEAN.replace("  ", "\xa0\xa0"),
        CLEAN.replace('"Amp"', "“Amp”"),
        CLEAN.replace("signal", "Signal").replace("type: rqa", "TYPE: RQA").replace("uv:", "uV:"),
        CLEAN.replace("maximum", "Maximum").replace("0.5", "5e-1").replace("10", "010"),
        f"---\n{CLEAN}---\n",
        f"```yaml\n{CLEAN}```\n",
    ],
)
def test_a_config_as_people_save_it_gives_the_clean_one(tmp_path, content):
    config = load(tmp_path, content)
    assert config == load(tmp_path, CLEAN)
    assert (config.name, config.processors[0].settings.radius.uv) == ("Café 3", 10)


@pytest.mark.parametrize("name", ["010", "no", "1:30", "2026-01-01", "1.10"])
def test_a_name_stays_as_typed(tmp_path, name):
    assert load(tmp_path, f"name: {name}").name == name


def test_band_names_keep_their_case_and_anchors_work(tmp_path):
    text = "processors:\n- &a {type: bands, bands: {SMR: [12, 15]}}\n- {<<: *a, name: again}"
    assert [list(entry.settings.bands) for entry in load(tmp_path, text).processors] == [
        ["SMR"]
    ] * 2


BOMB = "a0: &a0 [x, x]\n" + "".join(
    f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]\n" for n in range(1, 12)
)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("signal:\n  highpass_hz: 0,5", "decimal point"),
        ("signal: {highpass_hz: 1,5}", "decimal comma"),
        ("signal: {highpass_hz: yes}", "number"),
        ("name: " + "[" * 5000, "nested"),
        ("name: &a [*a]", "nested"),
        (BOMB, "limit"),
        ("#" * 300_000, "limit|large"),
        ("name: a\n---\nname: b", "several"),
        ("processors: [{type: bands, window_s: 1e9}]", "3600"),
        ("source: {simulator: {rate_hz: 1e9}}", "200000"),
    ],
    ids=lambda value: value[:20],
)
def test_what_is_ambiguous_or_too_large_is_refused_with_its_cause(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        load(tmp_path, text)


@settings(max_examples=150)
@given(st.data())
def test_a_damaged_config_is_read_or_refused(data):
    lines = preset_path("default").read_text().splitlines()
    text = "\n".join(filter(str.strip, (line.partition("#")[0].rstrip() for line in lines)))
    pieces = st.sampled_from([*"[]{}:,-&*!|>?%@\t\n'\"\\\x00 9e", "null", "[]", "1e400"])
    for _ in range(data.draw(st.integers(1, 4))):
        at = data.draw(st.integers(0, len(text)))
        text = (
            text[:at] + data.draw(pieces) + text[at + data.draw(st.sampled_from([0, 1, 4, 999])) :]
        )
    try:
        document = parse_yaml(text)
        assert not isinstance(document, dict) or parse_config(document).name
    except InputError as error:
        assert str(error)


@pytest.mark.parametrize(
    ("code", "warned"), [("cp1251", True), ("utf-8", False), ("utf-16", False)]
)
def test_a_guessed_code_page_is_said_aloud(tmp_path, caplog, code, warned):
    load(tmp_path, "name: \u041f\u0430\u043b\u0430\u0442\u0430".encode(code))
    assert ("save the file as UTF-8" in caplog.text) == warned
