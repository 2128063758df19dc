import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from obspy_sm.signal.ranks import find_peak, largest_size, median, quantile

values = st.floats(-1e9, 1e9) | st.sampled_from([-2.0, 0.0, 2.0])


@given(arrays(float, st.integers(1, 30), elements=values), values, st.floats(0, 1))
def test_each_is_numpys(series, centre, share):
    assert find_peak(series) == np.abs(series).argmax()
    assert largest_size(series, centre) == np.abs(series - centre).max()
    assert median(series) == np.median(series)
    assert quantile(series, share) == np.quantile(series, share)


def test_of_two_equal_peaks_the_first_counts():
    assert find_peak(np.array([0, -2.0, 2])) == find_peak(np.array([0, 2.0, -2])) == 1
