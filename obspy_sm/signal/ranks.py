"""NumPy's median, quantile and peak of one series, to the last bit and in less time."""

import numpy as np

from obspy_sm.utils.types import Array


def median(series: Array) -> float:
    """Return ``np.median(series)``."""
    low, high = _neighbours(series, (series.size - 1) // 2)
    return low if series.size % 2 else (low + high) / 2


def quantile(series: Array, share: float) -> float:
    """Return ``np.quantile(series, share)``."""
    rank, part = divmod((series.size - 1) * share, 1)
    low, high = _neighbours(series, int(rank))
    return low + (high - low) * part if part < 0.5 else high - (high - low) * (1 - part)


def find_peak(series: Array) -> int:
    """Return ``np.abs(series).argmax()``."""
    first, second = sorted((int(series.argmax()), int(series.argmin())))
    return second if abs(series[second]) > abs(series[first]) else first


def largest_size(series: Array, centre: float = 0.0) -> float:
    """Return ``np.abs(series - centre).max()``."""
    return float(max(series.max() - centre, centre - series.min()))


def _neighbours(series: Array, rank: int) -> tuple[float, float]:
    """Return the sample of this rank and the next; NaN if any is, or if there is none."""
    if not series.size:
        return np.nan, np.nan
    # NumPy partitions with vector instructions only about a single rank. NaN go last.
    parted = np.partition(series, rank)
    high = parted[min(rank + 1, series.size - 1) :].min()
    return high if np.isnan(high) else parted[rank], high
