"""Numbers to text and back, in one pass over a series."""

from typing import Any

import numpy as np
from numba import uint64

from obspy_sm.io.text import formatting, numbers
from obspy_sm.io.text.formatting import (
    EXPONENTS,
    FIRST_DECADE,
    FIRST_DECADE_END,
    MOST_QUICK_DIGITS,
    QUADS,
    SMALLEST,
)
from obspy_sm.io.text.numbers import EXACT_POWERS, MOST_DIGITS
from obspy_sm.oscillators.compiled.jit import helper, kernel
from obspy_sm.utils.types import Array

_BLANK, _MINUS, _PLUS, _POINT, _NEWLINE, _ZERO, _LETTER = b" -+.\n0e"
_LOWER_CASE = 0x20
# Twelve decimals are always written, and those that are not wanted are written over.
_SPILL = 12


def exponent_text(values: Array, digits: int, width: int, per_line: int) -> Any:
    if digits > MOST_QUICK_DIGITS or 0 < width < digits + 6:
        return NotImplemented
    values = np.require(values, float, ["C", "A", "W"])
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


def free_numbers(block: bytes) -> Any:
    if not block.endswith(b"\n"):
        return NotImplemented
    values = np.empty(len(block) // 2)
    count = _read(np.frombuffer(block, np.uint8), EXACT_POWERS, values)
    return values[:count].copy() if count > 0 else NotImplemented


@kernel("batches")
def _read(text: Any, powers: Array, values: Array) -> int:
    """Read lines like ``-1.25`` or ``1.25e-03``, and return their count; -1 at any other line.

    The digits and the power of ten are both exact, so their quotient is the nearest float. The
    text ends with a newline, at which every loop stops.
    """
    at = count = 0
    while at < text.size:
        while text[uint64(at)] == _BLANK:
            at += 1
        negative = text[uint64(at)] == _MINUS
        first = at + negative
        whole, point = _append_digits(text, first, 0)
        has_point = text[uint64(point)] == _POINT
        whole, at = _append_digits(text, point + has_point, whole)
        digits, decimals = at - first - has_point, at - point - has_point
        if text[uint64(at)] | _LOWER_CASE == _LETTER:
            sign = text[uint64(at + 1)]
            if sign != _MINUS and sign != _PLUS:
                return -1
            power, end = _append_digits(text, at + 2, 0)
            if end != at + 4:
                return -1
            decimals, at = decimals + (power if sign == _MINUS else -power), end
        plain = text[uint64(at)] == _NEWLINE and 0 < digits <= MOST_DIGITS
        if not (plain and 0 <= decimals < powers.size):
            return -1
        values[uint64(count)] = whole / powers[uint64(decimals)] * (1 - 2 * negative)
        at, count = at + 1, count + 1
    return count


@helper
def _append_digits(text: Any, at: int, number: int) -> tuple[int, int]:
    """Return a number with the digits from ``at`` on behind it, and where they end."""
    while uint64(text[uint64(at)] - _ZERO) < uint64(10):
        number, at = 10 * number + (text[uint64(at)] - _ZERO), at + 1
    return number, at


#: As in ``series``.
LOOPS = (
    (formatting.exponent_text, exponent_text, (np.tan(np.arange(50.0)) ** 9, 9, 0, 1)),
    (numbers.free_numbers, free_numbers, (b"-0.1\n 3.14159265e-07\n42\n",)),
)
