"""Scale and pad a record, and find its band-limited values halfway between the samples.

Halfway values are ``Σ a[m]·sinc(n + ½ − m)``. The nearest 32 terms are taken directly. The
rest, whose weights fall as one over distance, is a sum of sixteen decaying exponentials, each a
recurrence. That is several times as fast as an FFT, and nothing wraps around.
"""

import sys
from functools import cache
from math import comb
from typing import Any

import numpy as np

from obspy_sm.oscillators.compiled.jit import helper, kernel, routine
from obspy_sm.oscillators.compiled.lanes import (
    Lanes,
    if_above,
    interleaved,
    lane_numbers,
    larger,
    largest,
    magnitude,
    root,
    single,
    smaller,
    spread,
    total,
)
from obspy_sm.oscillators.compiled.layout import (
    TINY,
    TINY_SINGLE,
    WIDTH,
    Record,
    aligned,
    record_type,
)
from obspy_sm.oscillators.compiled.memory import Pointer, address, as_singles, load, prefetch, store
from obspy_sm.oscillators.compiled.pulses import kick_weights
from obspy_sm.utils.types import Array

#: Zeros before and after a record, in samples.
LEAD, TRAIL = 2 * WIDTH, 6 * WIDTH
_HALF = WIDTH // 2
#: Twelfth differences, scaled so that they pass the Nyquist frequency unchanged.
_RIPPLE = tuple((-1) ** k * comb(12, k) / 2**12 for k in range(13))
_LEAST_SIZE, _MOST_SIZE = sys.float_info.min, sys.float_info.max


@cache
def sinc_weights() -> Any:
    """Return one record of weights: matrices for the halfway values, and those of the kick."""
    rates = np.geomspace(5e-6, 0.8, WIDTH)
    distances = np.geomspace(_HALF + 0.5, 2**20, 400)[:, None]
    # Weighted so that the fit minimises the error on white noise.
    basis = np.exp(-distances * rates) * np.sqrt(distances)
    shares = np.linalg.lstsq(basis, 1 / (np.pi * np.sqrt(distances)), rcond=None)[0]
    lanes = np.arange(WIDTH)
    signs = (-1.0) ** lanes
    from_past = shares * np.exp(-np.outer(rates, _HALF + lanes + 0.5)) * signs
    from_future = -shares * np.exp(-np.outer(rates, WIDTH + _HALF - lanes - 0.5)) * signs
    fields = {
        "near": np.sinc(lanes + 0.5 - np.arange(-_HALF, WIDTH + _HALF)[:, None]),
        "into_past": signs[:, None] * np.exp(-np.outer(WIDTH - lanes, rates)),
        "into_future": signs[:, None] * np.exp(-np.outer(lanes, rates)),
        "far": np.vstack([from_past, from_future]),
        "decay": np.exp(-WIDTH * rates),
        "kick": kick_weights(),
    }
    weights = aligned(1, dtype=record_type(**{name: each.size for name, each in fields.items()}))
    for name, values in fields.items():
        weights[name] = values.ravel()
    return weights


@kernel("response spectra")
def measure_spans(first: Array, second: Array, spans: Any, memory: Array, gauges: Any) -> None:
    """Take spans into their records' ``GAUGE``. ``second`` may be empty."""
    pair = second.size > 0
    rows = as_singles(address(memory, 0)), as_singles(address(memory, memory.size // 2))
    for index in range(len(spans)):
        span = spans[index]
        gauge, count = gauges[span.row], span.stop - span.start
        xs, ys = address(first, span.start), address(second if pair else first, span.start)
        scale, size = largest_magnitude(xs, ys, count), spread(1.0)
        excess = shear = spread(0.0)
        whole, tails = count - count % WIDTH, (_tail(xs, count), _tail(ys, count))
        for row in rows:
            clear(row, 0, LEAD)
            clear(row, LEAD + whole, LEAD + count + TRAIL)
        for at in range(0, count, WIDTH):
            x = (load(xs, at) if at < whole else tails[0]) * (1 / scale)
            store(rows[0], LEAD + at, x + TINY_SINGLE)
            if pair:
                y = (load(ys, at) if at < whole else tails[1]) * (1 / scale)
                store(rows[1], LEAD + at, y + TINY_SINGLE)
                size = larger(x * x + y * y, size)
                excess, shear = excess + x * x - y * y, shear + x * y
        ripple = single(spread(0.0))
        for at in range(LEAD + span.first - _HALF, LEAD + span.last + _HALF, WIDTH):
            prefetch(xs, count + at - LEAD)
            roughness = _squared_ripple(rows[0], at)
            if pair:
                prefetch(ys, count + at - LEAD)
                roughness += _squared_ripple(rows[1], at)
            ripple = larger(roughness, ripple)
        gauge.size = larger(smaller(scale * root(largest(size)), _MOST_SIZE), gauge.size)
        gauge.ripple = larger(scale * root(largest(ripple)), gauge.ripple)
        gauge.excess, gauge.shear = gauge.excess + total(excess), gauge.shear + 2 * total(shear)


@routine
def _tail(samples: Pointer, count: int) -> Lanes:
    """Return the samples after a record's last whole block, and then zeros."""
    values, left = spread(0.0), count % WIDTH
    for n in range(left):
        values = if_above(float(n), lane_numbers(), values, samples[count - left + n])
    return if_above(float(left), lane_numbers(), values, 0.0)


@routine
def largest_magnitude(xs: Pointer, ys: Pointer, count: int) -> float:
    """Return the largest magnitude in two components, but never so little as to have no inverse."""
    size = larger(magnitude(_tail(xs, count)), magnitude(_tail(ys, count)))
    for at in range(0, count - count % WIDTH, WIDTH):
        size = larger(larger(magnitude(load(xs, at)), magnitude(load(ys, at))), size)
    return larger(largest(size), _LEAST_SIZE)


@helper
def _squared_ripple(ground: Pointer, at: int) -> Lanes:
    ripple = _RIPPLE[6] * load(ground, at)
    for k in range(1, 7):
        ripple += _RIPPLE[6 + k] * (load(ground, at - k) + load(ground, at + k))
    return ripple * ripple


@routine
def lay_out(xs: Pointer, ys: Pointer, count: int, of_x: float, of_y: float, out: Pointer) -> None:
    """Write a weighted sum of two components between ``LEAD`` and ``TRAIL`` zeros."""
    whole = count - count % WIDTH
    for at in range(0, LEAD, WIDTH):
        store(out, at, spread(TINY))
    for at in range(0, whole, WIDTH):
        store(out, LEAD + at, load(xs, at) * of_x + TINY + load(ys, at) * of_y)
    store(out, LEAD + whole, _tail(xs, count) * of_x + TINY + _tail(ys, count) * of_y)
    for at in range(whole + WIDTH, count + TRAIL, WIDTH):
        store(out, LEAD + at, spread(TINY))


@helper
def clear(memory: Pointer, start: int, stop: int) -> None:
    """Write zeros from ``start`` to ``stop``, or up to fifteen further."""
    for at in range(start, stop, WIDTH):
        store(memory, at, spread(0.0))


@helper
def kick_of(weights: Record, laid_out: Pointer, count: int) -> float:
    """Return the velocity that the tails, which the first samples' pulses lack, would give."""
    kicks = spread(0.0)
    for n in range(0, count if count < weights.kick.size else weights.kick.size, WIDTH):
        kicks += load(weights.kick, n) * load(laid_out, LEAD + n)
    return total(kicks)


@routine
def double_rate(weights: Record, coarse: Pointer, count: int, fine: Pointer) -> None:
    """Interleave a laid-out record with its halfway values, but for its outermost zeros."""
    stop = (LEAD + count + TRAIL) // (2 * WIDTH) * (2 * WIDTH) - WIDTH
    past = future = spread(0.0)
    # The sums of the far terms wait in the places of the answer.
    for at in range(WIDTH, stop, 2 * WIDTH):
        one, two = _products(
            address(weights.into_past, 0), WIDTH, address(coarse, at - _HALF), WIDTH
        )
        one += past * load(weights.decay, 0)
        store(fine, 2 * at, past)
        store(fine, 2 * at + 2 * WIDTH, one)
        past = two + one * load(weights.decay, 0)
        back = stop - at
        one, two = _products(
            address(weights.into_future, 0), WIDTH, address(coarse, back + _HALF), -WIDTH
        )
        one += future * load(weights.decay, 0)
        store(fine, 2 * back + WIDTH, future)
        store(fine, 2 * back - WIDTH, one)
        future = two + one * load(weights.decay, 0)
    for at in range(WIDTH, stop, 2 * WIDTH):
        far = _products(address(weights.far, 0), 2 * WIDTH, address(fine, 2 * at), 2 * WIDTH)
        near = _products(address(weights.near, 0), 2 * WIDTH, address(coarse, at - _HALF), WIDTH)
        _interleave(coarse, at, far[0] + near[0], fine)
        _interleave(coarse, at + WIDTH, far[1] + near[1], fine)


@helper
def _interleave(coarse: Pointer, at: int, halfway: Lanes, fine: Pointer) -> None:
    left, right = interleaved(load(coarse, at), halfway)
    store(fine, 2 * at, left)
    store(fine, 2 * at + WIDTH, right)


@routine
def _products(matrix: Pointer, rows: int, vector: Pointer, gap: int) -> tuple[Lanes, Lanes]:
    """Return the sum of a matrix's rows weighted by a vector, and by the one ``gap`` further."""
    # The two share each row that is read, or reading would be slower than multiplying.
    one = two = spread(TINY)
    for row in range(rows):
        one += vector[row] * load(matrix, WIDTH * row)
        two += vector[row + gap] * load(matrix, WIDTH * row)
    return one, two
