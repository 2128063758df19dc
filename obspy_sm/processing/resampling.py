"""Resampling to another sampling interval."""

import math
from fractions import Fraction
from functools import lru_cache

import numpy as np
from scipy import interpolate, signal

from obspy_sm.signal.filters import run_polyphase
from obspy_sm.utils.types import Array

METHODS = ("sinc", "pchip", "linear")

# This filter is flat to 1e-4 up to 90% of the lower Nyquist frequency.
_HALF_LENGTH, _KAISER_BETA = 32, 9.0
_LARGEST_FACTOR = 200
# At this oversampling a cubic spline is as exact as the filter.
_OVERSAMPLING = 8


def same_interval(one: float, other: float) -> bool:
    """Tell whether two intervals differ only as float32 headers make them differ."""
    return math.isclose(one, other, rel_tol=2e-7)


def resample(series: Array, delta: float, new_delta: float, method: str = "sinc") -> Array:
    """Return the series at ``new_delta``, from the same first sample.

    A lower rate is always reached through the band-limited method, which cannot alias.
    """
    if same_interval(delta, new_delta):
        return series
    times = np.arange(int((series.size - 1) * delta / new_delta + 1e-6) + 1) * new_delta
    if method != "sinc" and new_delta < delta:
        known = np.arange(series.size) * delta
        if method == "linear":
            return np.interp(times, known, series)
        return interpolate.PchipInterpolator(known, series)(times)
    ratio = Fraction(delta / new_delta).limit_denominator(_LARGEST_FACTOR)
    ratio = max(ratio, Fraction(1, _LARGEST_FACTOR))
    near = _by_ratio(series, ratio)
    if same_interval(delta / ratio, new_delta):
        return near[: times.size]
    fine = _by_ratio(near, Fraction(_OVERSAMPLING))
    known = np.arange(fine.size) * (delta / ratio / _OVERSAMPLING)
    return interpolate.CubicSpline(known, fine)(times)


def _by_ratio(series: Array, ratio: Fraction) -> Array:
    up, down = ratio.as_integer_ratio()
    # Without the offset, the filter's ripple has less to act on.
    offset = series.mean()
    level = series - offset
    if up != down:
        level = run_polyphase(level, up, down, _lowpass_taps(max(up, down)))
    return offset + level


@lru_cache(maxsize=16)
def _lowpass_taps(factor: int) -> Array:
    return signal.firwin(2 * _HALF_LENGTH * factor + 1, 1 / factor, window=("kaiser", _KAISER_BETA))
