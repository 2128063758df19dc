"""Numbers to text, a whole array at a time, many times faster than a format per value."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from obspy_sm.errors import FormatError
from obspy_sm.utils.replaceable import replaceable
from obspy_sm.utils.types import Array

CharacterGrid = NDArray[np.uint8]

#: Significant digits of computed samples. They also return every float32 exactly.
USUAL_DIGITS = 9
#: Digits that return every float64 exactly.
ALL_DIGITS = 17

_BLOCK_LINES = 8192
MOST_QUICK_DIGITS = 13
SMALLEST, _LARGEST = 1e-99, 9e99  # what an exponent of two digits can show
_BLANK, _MINUS, _POINT, _NEWLINE = b" -.\n"
# The tables go by decade: the exponent plus 100, or 0 for what is written as zero.
_POWERS = np.array([float(f"1e{power}") for power in range(-120, 121)])
_DECADE_ENDS = _POWERS[21:221]
EXPONENTS = np.array([f"e{power:+03d}" for power in (0, *range(-99, 100))], "S4").view(np.uint32)
# By a float's binary exponent: the decade of its least value, and where that decade ends.
FIRST_DECADE = np.searchsorted(_DECADE_ENDS[:-1], (np.arange(2048) << 52).view(float), "right")
FIRST_DECADE_END = _DECADE_ENDS[FIRST_DECADE]
_LEADS = np.array([f"{digit}." for digit in range(10)], "S2").view(np.uint16)
QUADS = (np.indices((10,) * 4, np.uint8).reshape(4, -1).T + 48).copy().view(np.uint32).ravel()


def needed_digits(values: Array) -> int:
    """Return the significant digits that repeat ``values`` exactly, if they came from text.

    That is at least 7; for computed values it is ``USUAL_DIGITS``.
    """
    for part in (values[:: max(1, values.size // 50)], values):
        scaled = _scaled(np.minimum(np.abs(part), _LARGEST), MOST_QUICK_DIGITS)[0]
        whole = np.rint(scaled)
        if (np.abs(scaled - whole) > 0.01).any():
            return USUAL_DIGITS
    mantissas = whole.astype(np.int64)
    spare = next((n for n in range(6, 0, -1) if not (mantissas % 10**n).any()), 0)
    return MOST_QUICK_DIGITS - spare


def exponent_lines(values: Array, digits: int, width: int = 0, per_line: int = 1) -> bytes:
    """Format as ``%{width}.{digits - 1}e``, in lines. Width 0 is one unpadded value a line."""
    if not -_LARGEST < values.min(initial=0) <= values.max(initial=0) < _LARGEST:
        raise FormatError("a value is NaN or too large to write; check the samples and units")
    return exponent_text(values, digits, width, per_line)


@replaceable
def exponent_text(values: Array, digits: int, width: int, per_line: int) -> bytes:
    """Do as :func:`exponent_lines` with values that are known to fit."""
    parts = _blocks(values, per_line)
    rows = (_exponent_rows(part, digits, width or digits + 6) for part in parts)
    return b"".join(_joined(part, per_line, padded=width > 0) for part in rows)


def decimal_lines(values: Array, decimals: int, width: int = 0, per_line: int = 1) -> bytes:
    """Format as ``%{width}.{decimals}f``, in lines. Width 0 is one unpadded value a line."""
    largest = np.max(np.abs(values), initial=0.0)
    if not largest * 10.0**decimals < 1e15:
        raise FormatError("a value is NaN or too large to write; check the samples and units")
    needed = len(f"{largest:.{decimals}f}") + 1
    if 0 < width < needed:
        raise FormatError(f"{largest} does not fit a field of {width}; check the units")
    parts = _blocks(values, per_line)
    rows = (_decimal_rows(part, decimals, width or needed) for part in parts)
    return b"".join(_joined(part, per_line, padded=width > 0) for part in rows)


def decimal_text(value: float, decimals: int) -> str:
    """Return one number with at least ``decimals`` places, and more where it has more."""
    text = f"{value:.{decimals}f}"
    return (
        text
        if float(text) == value
        else np.format_float_positional(float(f"{value:.13g}"), trim="0")
    )


def one_line(text: object) -> str:
    """Make a user's text safe in a header: no line break or other control character."""
    line = str(text)
    return (
        line if line.isprintable() else "".join(c if c.isprintable() else " " for c in line)
    ).strip()


def _blocks(values: Array, per_line: int) -> list[Array]:
    step = max(1, _BLOCK_LINES // per_line) * per_line
    return [values[start : start + step] for start in range(0, values.size, step)]


def _scaled(sizes: Array, digits: int) -> tuple[Array, NDArray[np.intp]]:
    """Return magnitudes with ``digits`` places before the point, and their decades."""
    sizes = np.asarray(sizes, np.float64)
    binary = sizes.view(np.int64) >> 52
    decades = FIRST_DECADE.take(binary, mode="clip")
    decades += sizes >= FIRST_DECADE_END.take(binary, mode="clip")
    return sizes * decade_factors(digits).take(decades, mode="clip"), decades


def decade_factors(digits: int) -> Array:
    """Return by decade the power of ten that puts ``digits`` places before the point."""
    factors = _POWERS[219 + digits : 19 + digits : -1].copy()
    factors[0] = 0
    return factors


def _digits(numbers: NDArray[np.int64], count: int) -> CharacterGrid:
    quads = np.empty((numbers.size, -(-count // 4)), np.uint32)
    for column in range(quads.shape[1] - 1, -1, -1):
        higher = numbers // 10_000
        quads[:, column] = QUADS[numbers - higher * 10_000]
        numbers = higher
    return quads.view(np.uint8)[:, -count:]


def _exponent_rows(values: Array, digits: int, width: int) -> CharacterGrid:
    """Return each value as a line of its own, right-aligned in ``width``."""
    if digits > MOST_QUICK_DIGITS:
        visible = np.where(np.abs(values) < SMALLEST, 0.0, values)
        text = "".join(f"{value:{width}.{digits - 1}e}\n" for value in visible.tolist())
        return np.frombuffer(text.encode(), np.uint8).reshape(-1, width + 1)
    scaled, decades = _scaled(np.abs(values), digits)
    mantissas = np.rint(scaled, out=scaled).astype(np.int64)
    carried = np.flatnonzero(mantissas >= 10**digits)
    mantissas[carried] //= 10
    decades[carried] += 1
    rows, sign = np.empty((values.size, width + 1), np.uint8), width - digits - 6

    def put(column: int, texts: NDArray[Any], choices: NDArray[np.int64]) -> None:
        cells = rows[:, column : column + texts.itemsize].view(texts.dtype)
        cells[:, 0] = texts.take(choices, mode="clip")

    put(width - 4, EXPONENTS, decades)
    # Four decimals at a time, from the right. What spills over on the left is written over next.
    for done in range(0, digits - 1, 4):
        power = 10 ** min(4, digits - 1 - done)
        higher = mantissas // power
        put(width - 8 - done, QUADS, mantissas - higher * power)
        mantissas = higher
    put(sign + 1, _LEADS, mantissas)
    rows[:, sign] = _BLANK + (_MINUS - _BLANK) * (values <= -SMALLEST).view(np.uint8)
    rows[:, :sign], rows[:, -1] = _BLANK, _NEWLINE
    return rows


def _decimal_rows(values: Array, decimals: int, width: int) -> CharacterGrid:
    scaled = np.rint(np.abs(values) * 10.0**decimals).astype(np.int64)
    places = width - decimals - (decimals > 0)
    shown = _digits(scaled, places + decimals)
    rows = np.full((values.size, width + 1), _POINT, np.uint8)
    cells, rows[:, -1] = rows[:, :-1], _NEWLINE
    cells[:, :places] = shown[:, :places]
    cells[:, width - decimals :] = shown[:, places:]
    # Blank the leading zeros, and put the sign in the last of them.
    sign = np.zeros(values.size, np.intp)
    for column in range(places - 1):
        leading = scaled < 10 ** min(18, places + decimals - 1 - column)
        np.copyto(cells[:, column], _BLANK, where=leading)
        sign += leading
    negative = np.flatnonzero(values < 0)
    cells[negative, sign[negative] - 1] = _MINUS
    return rows


def _joined(rows: CharacterGrid, per_line: int, padded: bool) -> bytes:
    """Join rows that each end in a newline, keeping that of every ``per_line``-th and the last."""
    if per_line == 1:
        text = rows.tobytes()
    else:
        count, span = len(rows) // per_line, per_line * (rows.shape[1] - 1)
        lines = np.full((count, span + 1), _NEWLINE, np.uint8)
        lines[:, :-1] = rows[: count * per_line, :-1].reshape(count, span)
        rest = rows[count * per_line :, :-1].tobytes()
        text = lines.tobytes() + (rest + b"\n" if rest else b"")
    return text if padded else text.replace(b" ", b"")
