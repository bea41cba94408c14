import pytest

from streamer.config.document import read_document
from streamer.config.load import parse_config
from streamer.config.schema import LslSettings
from streamer.sources.lsl.source import LslSource


@pytest.mark.parametrize(
    ("end", "wanted"), [(50, 150), (199, 1), (200, 200), (1000, 24), (1490, 10), (2040, 8)]
)
def test_gathering_ends_with_the_sample_that_closes_a_window(end, wanted):
    """The preset's windows end every 2, 10.24 and 15 s."""
    processors = [entry.settings for entry in parse_config(read_document("nicu")).processors]
    assert LslSource(LslSettings(), processors=processors)._until_reading(end, 100) == wanted
