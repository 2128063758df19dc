"""The root-mean-square envelope of a record, free of offset, drift and single spikes."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, signal

from obspy_sm.signal.calculus import count_from
from obspy_sm.signal.filters import run_sections
from obspy_sm.signal.memo import remembered
from obspy_sm.signal.ranks import median
from obspy_sm.utils.types import Array, Indices

#: Where earthquakes stand out best from an accelerometer's noise, in Hz.
BODY_WAVES = (1.0, 20.0)
#: Where basin and surface waves go on after those have faded.
LONG_WAVES = (0.1, 1.0)

_BLOCK = 0.25  # s
_FEWEST_BLOCK_SAMPLES = 5


class Envelope(NamedTuple):
    """The root mean square of a series in consecutive blocks."""

    level: Array
    #: Samples in a block.
    block: int
    #: The length of a block in s.
    step: float

    def blocks(self, seconds: float) -> int:
        """Return how many blocks, at least one, last this long."""
        return max(round(seconds / self.step), 1)

    def averaged(self, seconds: float) -> Array:
        """Return the root mean square over a longer, centred window."""
        power = ndimage.uniform_filter1d(self.level**2, self.blocks(seconds) | 1, mode="reflect")
        return np.sqrt(np.maximum(power, 0))


def find_runs(marked: NDArray[np.bool_]) -> Indices:
    """Return the start and the stop of each run of true values, one run in a row."""
    edged = np.concatenate([[False], marked, [False]])
    return np.flatnonzero(edged[1:] != edged[:-1]).reshape(-1, 2)


def find_live_span(series: Array) -> slice:
    """Return the slice of samples between any constant runs at the ends, which are padding."""
    if series.size > 1 and series[0] != series[1] and series[-2] != series[-1]:
        return slice(0, series.size)
    moving = series[1:] != series[:-1]
    if not moving.any():
        return slice(0, 0)
    return slice(int(moving.argmax()), series.size - int(moving[::-1].argmax()))


@remembered
def find_resolution(series: Array) -> float:
    """Return the least nonzero ``|x[n] - x[n-1]|``, in the series' unit: a recorder's count."""
    steps = np.abs(np.diff(series))
    return float(steps.min(initial=np.inf) or steps[steps > 0].min(initial=np.inf))


def is_dead(series: Array) -> bool:
    """Tell whether a series is constant or flickers: its range is at most 2.5 counts."""
    return series.size < 2 or not np.ptp(series) > 2.5 * find_resolution(series)


@lru_cache(maxsize=32)
def _sections(low: float, high: float, delta: float) -> Array:
    high = min(high, 0.4 / delta)
    return signal.butter(2, (min(low, high / 8), high), "bandpass", fs=1 / delta, output="sos")


@remembered
def causal_band_pass(series: Array, delta: float, band: tuple[float, float]) -> Array:
    """Apply a second-order Butterworth band-pass forward only, so nothing precedes an arrival.

    ``delta`` is in s and ``band`` in Hz; the upper corner is held to 80% of the Nyquist frequency.
    The result has the series' unit.
    """
    # The filter rejects a straight line, but rings at the start unless the line is taken off.
    count = max(min(round(1 / (band[0] * delta)), series.size // 2), 1)
    first, second = median(series[:count]), median(series[count : 2 * count])
    line = count_from((count - 1) / 2, series.size)
    line *= (second - first) / count
    line += first
    return run_sections(_sections(*band, delta), np.subtract(series, line, out=line))


def envelope(filtered: Array, delta: float) -> Envelope:
    """Return ``sqrt(mean(x²))`` in blocks of 0.25 s, as a running median over five blocks.

    The series must have no offset. ``delta`` is in s, and the level has the series' unit.
    """
    block = min(max(round(_BLOCK / delta), _FEWEST_BLOCK_SAMPLES), filtered.size)
    rows = filtered[: filtered.size // block * block].reshape(-1, block)
    level = np.sqrt(np.einsum("ij,ij->i", rows, rows) / block)
    # A median keeps the edge of an arrival where it is, and drops a spike.
    return Envelope(ndimage.median_filter(level, 5, mode="mirror"), block, block * delta)


def measure_envelope(
    series: Array, delta: float, band: tuple[float, float] = BODY_WAVES
) -> Envelope:
    """Return the :func:`envelope` of a series after :func:`causal_band_pass`."""
    return _band_envelope(series, delta, band)


@remembered
def _band_envelope(series: Array, delta: float, band: tuple[float, float]) -> Envelope:
    return envelope(causal_band_pass(series, delta, band), delta)
