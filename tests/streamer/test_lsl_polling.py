import pytest

from streamer.config.document import read_document
from streamer.config.load import parse_config
from streamer.config.schema import LslSettings
from streamer.sources.lsl.source import LslSource


@pytest.mark.parametrize(
    ("end_s", "rest_s"),
    [(0.5, 0.2), (1.85, 0.1), (1.97, 0.005), (2.0, 0.2), (14.9, 0.05), (20.4, 0.03)],
)
def test_a_long_poll_ends_just_before_the_next_window_does(end_s, rest_s):
    """The preset's windows end every 2, 10.24 and 15 s."""
    processors = [entry.settings for entry in parse_config(read_document("nicu")).processors]
    source = LslSource(LslSettings(poll_s=0.2), processors=processors)
    assert source._rest_s(end_s) == pytest.approx(rest_s)
