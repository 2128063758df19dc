"""Numbers to text, in one pass over a series."""

from typing import Any

import numpy as np
from numba import uint64

from obspy_sm.io.text import formatting
from obspy_sm.io.text.formatting import (
    EXPONENTS,
    FIRST_DECADE,
    FIRST_DECADE_END,
    MOST_QUICK_DIGITS,
    QUADS,
    SMALLEST,
)
from obspy_sm.oscillators.compiled.jit import kernel
from obspy_sm.utils.types import Array

_BLANK, _MINUS, _POINT, _NEWLINE, _ZERO = b" -.\n0"
# Twelve decimals are always written, and those that are not wanted are written over.
_SPILL = 12


def exponent_text(values: Array, digits: int, width: int, per_line: int) -> Any:
    if digits > MOST_QUICK_DIGITS or 0 < width < digits + 6:
        return NotImplemented
    values = np.array(values, float, order="C")
    text = np.empty(values.size * (max(width, digits + 6) + 1) + _SPILL, np.uint8)
    # Four characters can be stored at any place.
    quads = np.ndarray(text.size - 3, np.uint32, text, strides=1)
    tables = FIRST_DECADE, FIRST_DECADE_END, formatting.decade_factors(digits), QUADS, EXPONENTS
    shape = digits, 10**digits, 10 ** (MOST_QUICK_DIGITS - digits), width, per_line
    return text[: _write(values, values.view(np.uint64), *shape, *tables, text, quads)].tobytes()


@kernel("batches")
def _write(
    values: Array,
    bits: Any,
    digits: int,
    carry: int,
    filling: int,
    width: int,
    per_line: int,
    first_decade: Any,
    first_decade_end: Array,
    factors: Array,
    decimals: Any,
    exponents: Any,
    text: Any,
    quads: Any,
) -> int:
    """Return the length of the text. ``carry`` and ``filling`` are powers of ten."""
    at, left = 0, per_line
    for n in range(values.size):
        value, binary = values[uint64(n)], bits[uint64(n)] << uint64(1) >> uint64(53)
        decade = first_decade[binary] + (abs(value) >= first_decade_end[binary])
        mantissa = int(np.rint(abs(value) * factors[uint64(decade)]))
        if mantissa >= carry:
            mantissa, decade = mantissa // 10, decade + 1
        for _ in range(width - digits - 6):
            text[uint64(at)] = _BLANK
            at += 1
        negative = value <= -SMALLEST
        text[uint64(at)] = _MINUS if negative else _BLANK
        at += negative | (width > 0)
        whole, ten_thousand = uint64(mantissa * filling), uint64(10_000)
        nine = whole // ten_thousand
        five = nine // ten_thousand
        one = five // ten_thousand
        text[uint64(at)], text[uint64(at + 1)] = uint64(_ZERO) + one, _POINT
        quads[uint64(at + 2)] = decimals[five - one * ten_thousand]
        quads[uint64(at + 6)] = decimals[nine - five * ten_thousand]
        quads[uint64(at + 10)] = decimals[whole - nine * ten_thousand]
        quads[uint64(at + digits + 1)] = exponents[uint64(decade)]
        at, left = at + digits + 5, left - 1
        if left == 0 or n == values.size - 1:
            text[uint64(at)] = _NEWLINE
            at, left = at + 1, per_line
    return at


#: As in ``series``.
LOOPS = ((formatting.exponent_text, exponent_text, (np.tan(np.arange(50.0)) ** 9, 9, 0, 1)),)
