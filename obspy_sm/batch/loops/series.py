"""Filters, integrals and sums, in one pass over a series."""

from typing import Any

import numpy as np
from numba import uint64
from scipy import signal

from obspy_sm.oscillators.compiled.jit import kernel
from obspy_sm.signal import calculus, filters, fourier
from obspy_sm.utils.types import Array

# This many outputs of one phase, and their inputs, stay in the nearest cache.
_OUTPUTS = 1024
_TAPS_AT_ONCE = 4


def _is_plain(series: Array) -> bool:
    """Tell whether the kernels take an array as it is. Any other kind would be compiled anew."""
    return type(series) is np.ndarray and series.dtype == float and series.size > 1


def _laid_out(series: Array) -> Array:
    return series if series.flags.carray else series.copy()


def run_sections(sections: Array, series: Array, backward: bool = False) -> Any:
    if not _is_plain(series) or series.ndim > 1 or len(sections) % 2:
        return NotImplemented
    out = np.empty(series.size)
    for first in range(0, len(sections), 2):
        _two_sections(sections[first:].copy(), out if first else _laid_out(series), backward, out)
    return out


@kernel("batches")
def _two_sections(sections: Array, series: Array, backward: bool, out: Array) -> None:
    """The second section works while the first waits for its own last result."""
    b0, b1, b2 = sections[0, 0], sections[0, 1], sections[0, 2]
    a1, a2 = sections[0, 4], sections[0, 5]
    d0, d1, d2 = sections[1, 0], sections[1, 1], sections[1, 2]
    c1, c2 = sections[1, 4], sections[1, 5]
    u1 = u2 = v1 = v2 = 0.0
    for step in range(series.size):
        n = uint64(series.size - 1 - step if backward else step)
        x = series[n]
        y = b0 * x + u1
        u1, u2 = b1 * x - a1 * y + u2, b2 * x - a2 * y
        z = d0 * y + v1
        v1, v2 = d1 * y - c1 * z + v2, d2 * y - c2 * z
        out[n] = z


def run_polyphase(series: Array, up: int, down: int, taps: Array) -> Any:
    if not _is_plain(series):
        return NotImplemented
    reach = taps.size // up + _TAPS_AT_ONCE
    rises = np.arange(1, reach + 1) * ((series[-1] - series[0]) / (series.size - 1))
    continued = np.concatenate([series[0] - rises[::-1], series, series[-1] + rises])
    out = np.empty(-(-series.size * up // down))
    weights = np.concatenate([taps * up, np.zeros(_TAPS_AT_ONCE * up)])
    _convolve_phases(continued, reach, up, down, weights, np.empty(_OUTPUTS), out)
    return out


@kernel("batches")
def _convolve_phases(
    series: Array, lead: int, up: int, down: int, taps: Array, sums: Array, out: Array
) -> None:
    """Add to many outputs at a time, from the oldest sample on, as ``upfirdn`` adds."""
    length = taps.size - _TAPS_AT_ONCE * up
    for start in range(0, out.size, up * sums.size):
        for first in range(start, start + up):
            count = (out.size - first + up - 1) // up
            count = count if count < sums.size else sums.size
            middle = first * down + length // 2
            for n in range(count):
                sums[uint64(n)] = 0.0
            for back in range((length - 1) // up | (_TAPS_AT_ONCE - 1), -1, -_TAPS_AT_ONCE):
                tap, oldest = middle % up + back * up, lead + middle // up - back
                a, b, c, d = taps[tap], taps[tap - up], taps[tap - 2 * up], taps[tap - 3 * up]
                for n in range(count):
                    at = oldest + n * down
                    total = sums[uint64(n)] + series[uint64(at)] * a + series[uint64(at + 1)] * b
                    total = total + series[uint64(at + 2)] * c + series[uint64(at + 3)] * d
                    sums[uint64(n)] = total
            for n in range(count):
                out[uint64(first + n * up)] = sums[uint64(n)]


def integrate(series: Array, delta: float, rule: str = "trapezoid", initial: float = 0.0) -> Any:
    if not _is_plain(series) or not isinstance(initial, float):
        return NotImplemented
    out, count = np.empty(series.shape), series.shape[-1]
    rows = _laid_out(series).reshape(-1, count)
    _integrate_rows(rows, float(delta), rule == "trapezoid", initial, out.reshape(-1, count))
    return out


@kernel("batches")
def _integrate_rows(rows: Array, delta: float, trapezoid: bool, initial: float, out: Array) -> None:
    for row in range(rows.shape[0]):
        # Only the negative zero leaves every first sample as it is.
        running, first = -0.0, rows[row, 0]
        for n in range(rows.shape[1]):
            value = rows[row, uint64(n)]
            running += value
            area = running - (value + first) / 2 if trapezoid else running
            out[row, uint64(n)] = initial + delta * area


def share_out(places: Array, values: Array, size: int) -> Any:
    if not _is_plain(values):
        return NotImplemented
    parts = np.zeros((size, 2, 2))
    _add_shares(_laid_out(places), _laid_out(values), parts)
    return (parts[..., 0] + parts[..., 1]).T.copy()


@kernel("batches")
def _add_shares(places: Array, values: Array, parts: Array) -> None:
    """Fill ``parts[point, value or weight, from above or below]``."""
    for n in range(places.size):
        below = int(places[n])
        share = places[n] - below
        parts[below, 0, 0] += values[n] * (1 - share)
        parts[below, 1, 0] += 1 - share
        parts[below + 1, 0, 1] += values[n] * share
        parts[below + 1, 1, 1] += share


_TRIAL = np.sin(np.arange(200.0) ** 2)
#: Each plain function, its loop, and arguments to try the two on.
LOOPS = (
    (filters.run_sections, run_sections, (signal.butter(4, 0.3, output="sos"), _TRIAL)),
    (filters.run_polyphase, run_polyphase, (_TRIAL, 3, 2, _TRIAL[:41])),
    (calculus.integrate, integrate, (_TRIAL, 0.01, "trapezoid", 0.3)),
    (fourier.share_out, share_out, (5 + 4 * _TRIAL, _TRIAL, 11)),
)
