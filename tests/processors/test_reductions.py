"""The kernels' own reductions, against NumPy's."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from processors.kernels.reductions import index_of_largest, mean_of, quantile_of, variance_of

# Small whole numbers make ties, which a selection most easily gets wrong.
VALUES = st.integers(-3, 3).map(float) | st.floats(-1e4, 1e4)


@settings(deadline=None, derandomize=True, max_examples=300)
@given(st.lists(VALUES, min_size=1, max_size=40), st.sampled_from([0, 0.1, 0.5, 0.9, 1]))
def test_they_agree_with_numpy_and_leave_the_row_alone(values, share):
    x = np.array(values)
    assert mean_of(x) == pytest.approx(x.mean(), abs=1e-9)
    assert variance_of(x) == pytest.approx(x.var(), rel=1e-12, abs=1e-9)
    assert index_of_largest(x) == x.argmax()
    assert quantile_of(x, float(share)) == pytest.approx(np.quantile(x, share), abs=1e-9)
    assert x.tolist() == values
