import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from processors.base import Layout
from processors.errors import InputError
from processors.records import Block
from processors.windows import Windows
from tests.support import block

LAYOUT = Layout(("C3",), 10.0)


@given(
    st.integers(1, 30),
    st.floats(1, 40),
    st.lists(st.tuples(st.sampled_from([0, 0, 1, 7, 90]), st.integers(1, 70)), min_size=1),
)
def test_windows_are_slices_of_the_whole_signal(size, step, pieces):
    windows, whole, found = Windows(LAYOUT, size / 10, step / 10), [], []
    for gap, count in pieces:
        whole += [np.nan] * (gap if whole else 0)
        samples = np.arange(len(whole), len(whole) + count, dtype=float)
        found += [(w.start, w.samples[0].copy()) for w in windows.push(block(samples, len(whole)))]
        whole += list(samples)

    starts = [int(k * (step / 10 * 10) + 0.5) for k in range(len(whole))]
    expected = [(s, whole[s : s + size]) for s in starts if s + size <= len(whole)]
    np.testing.assert_equal(found, [(s, x) for s, x in expected if not np.isnan(x).all()])


def test_each_fault_has_its_reason():
    layout = Layout(("ok", "gap", "flat", "rang out", "artifact"), 10.0, reject_uv=100)
    samples = np.tile(np.arange(10.0), (5, 1))
    samples[1, 4], samples[2], samples[4, 3] = np.nan, 7, 500
    stuck = np.zeros(samples.shape, bool)
    stuck[3, 1:] = True
    [window] = Windows(layout, 1, 1).push(Block(0, samples, stuck))
    assert window.quality == ("ok", "gap", "flat", "flat", "artifact")


@pytest.mark.parametrize(
    ("layout", "window_s", "step_s", "cause"),
    [(LAYOUT, 1, 0.01, "one sample"), (Layout(("C3",) * 64, 1e4), 3600, 1, "limit")],
)
def test_impossible_windows_are_refused(layout, window_s, step_s, cause):
    with pytest.raises(InputError, match=cause):
        Windows(layout, window_s, step_s)
