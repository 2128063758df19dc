"""Numbers from text: Fortran's spellings and decimal commas too, but never NaN or infinity."""

import math
import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from obspy_sm.utils.replaceable import replaceable
from obspy_sm.utils.types import Array

# Fortran drops the letter from an exponent of three digits.
_NUMBER = re.compile(r"([-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+))(?:[ed]([-+ ]?\d+)|([-+]\d{3}))?", re.I)
_FORTRAN = re.compile(r"\(\s*(?:\dP,?)?(\d{0,3})\s*(?:[IFEGD]|ES)(\d{1,2})(?:[.,]\d+)?\s*\)", re.I)
_LONGEST_NUMBER = 64
_AS_PYTHON = bytes.maketrans(b"dD,\n\t", b"ee.  ")

Bytes = NDArray[np.uint8]

NEWLINE, _BLANK, _MINUS, _PLUS, _ZERO, _SEPARATOR = b"\n -+0;"
_FORM = re.compile(rb" *-?\d*((?:\.\d*)?)((?:[eEdD][-+]\d\d)?)")
MOST_DIGITS, _WIDEST = 15, 32
EXACT_POWERS = np.array([float(10**power) for power in range(23)])


def to_number(text: str) -> float | None:
    """Return the finite number that all of ``text`` spells, or None."""
    if not text:
        return None
    text = text.strip().replace("−", "-")
    found = _NUMBER.fullmatch(text) if len(text) <= _LONGEST_NUMBER else None
    if not found:
        return None
    exponent = (found[2] or found[3] or "0").strip()
    number = float(f"{found[1].replace(',', '.')}e{exponent}")
    return number if math.isfinite(number) else None


def split_touching(word: str) -> list[str]:
    """Split numbers that fill their fields, as in ``-6454.0-10565.6``."""
    return re.split(r"(?<=\d)(?=-\d*[.,])", word)


def to_numbers(block: bytes, delimiter: str | None = None) -> Array | None:
    """Convert many numbers quickly. None means that some need a closer look."""
    if not block.isascii() or (b"," in block and b"." in block):
        return None
    if not block or block.isspace():
        return np.empty(0)
    try:
        # As one long line, NumPy's parser never comes back to Python.
        line = block.translate(_AS_PYTHON).decode("ascii")
        values = np.loadtxt([line], delimiter=delimiter, comments=None, ndmin=1)
    except ValueError:
        return None
    return values if np.isfinite(values).all() else None


@replaceable
def free_numbers(block: bytes) -> Array | None:
    """Convert whole lines of numbers between blanks, as :func:`to_numbers` does."""
    values = one_a_line(block)
    return to_numbers(block) if values is None else values


class Layout(NamedTuple):
    """Fixed-width fields: ``8F10.5`` is ``Layout(8, 10)``."""

    per_line: int
    width: int
    #: Blanks before a line's first field.
    indent: int = 0

    def cut(self, line: str) -> list[str]:
        """Return the text of each field."""
        starts = range(self.indent, self.indent + self.per_line * self.width, self.width)
        return [line[start : start + self.width] for start in starts]


def fortran_layout(text: str) -> Layout | None:
    """Return the layout of the first Fortran format in ``text``, such as ``(8f9.6)``."""
    found = _FORTRAN.search(text)
    layout = Layout(int(found[1] or 1), int(found[2])) if found else None
    return layout if layout and layout.per_line and layout.width else None


def one_a_line(block: bytes) -> Array | None:
    """Convert whole lines of one number each."""
    text = np.frombuffer(b" " * _WIDEST + block, np.uint8)
    ends = np.flatnonzero(text == NEWLINE)
    if not block.endswith(b"\n"):
        return None
    lengths = np.diff(ends, prepend=_WIDEST - 1) - 1
    width = int(lengths.max())
    if not 0 < width <= _WIDEST:
        return None
    lengths = lengths.astype(np.uint8)
    # As overlapping items of ``width`` bytes, each line's end is fetched in one step.
    windows = np.ndarray(text.size - width, f"V{width}", text, strides=1)
    columns = windows[ends - width].view(np.uint8).reshape(-1, width).T.copy()
    # Blank what belongs to the line before, without a branch for each line.
    for column in range(width - int(lengths.min())):
        columns[column] ^= (columns[column] ^ _BLANK) * (lengths < width - column)
    return _from_columns(columns)


def in_fields(block: bytes, layout: Layout, margin: bool) -> Array | None:
    """Convert whole lines whose numbers all end where their fields do."""
    rows = _rows(block, layout.indent + layout.per_line * layout.width, margin)
    if rows is None or (rows[:, : layout.indent] != _BLANK).any():
        return None
    fields = rows[:, layout.indent :].reshape(-1, layout.width)
    values = _from_columns(fields.T.copy())
    if values is None and (fields[:, -1] > _BLANK).all():
        separated = np.pad(fields, ((0, 0), (0, 1)), constant_values=_SEPARATOR)
        values = to_numbers(separated.tobytes()[:-1], delimiter=";")
    return values if values is not None and values.size == len(fields) else None


def _rows(block: bytes, span: int, margin: bool) -> Bytes | None:
    """Return the first ``span`` characters of each line."""
    length = block.find(b"\n") + 1
    if length > span and len(block) % length == 0:
        rows = np.frombuffer(block, np.uint8).reshape(-1, length)
        if (rows[:, -1] == NEWLINE).all() and np.count_nonzero(rows == NEWLINE) == len(rows):
            return rows[:, :span] if margin or (rows[:, span:-1] == _BLANK).all() else None
    lines = [line[:span] if margin else line.rstrip() for line in block.splitlines()]
    if any(len(line) != span for line in lines):
        return None
    return np.frombuffer(b"".join(lines), np.uint8).reshape(-1, span)


def _from_columns(columns: Bytes) -> Array | None:
    """Convert right-aligned numbers, given as a row for each character position."""
    form = _FORM.fullmatch(columns[:, 0].tobytes())
    if form is None:
        return None
    point, letter = form.start(1), form.start(2)
    marks = [form.start(group) for group in (1, 2) if form[group]]
    if any((columns[mark] != columns[mark, 0]).any() for mark in marks):
        return None
    digits = columns - np.uint8(_ZERO)
    is_digit = digits < 10
    blank, minus = columns[:point] == _BLANK, columns[:point] == _MINUS
    decimals = range(point + 1, letter)
    places = [*np.flatnonzero(is_digit[:point].any(axis=1)), *decimals]
    if not (
        0 < len(places) <= MOST_DIGITS
        and (is_digit[:point] | blank | minus).all()
        and (blank[:-1] | is_digit[1:point]).all()
        and is_digit[decimals or [point - 1]].all()
    ):
        return None
    digits *= is_digit
    values = _whole_numbers(digits, places)
    values *= 1 - 2 * minus.any(axis=0).view(np.int8)
    if not form[2]:
        return values / EXACT_POWERS[len(decimals)]
    signs = columns[letter + 1]
    if not (is_digit[-2:].all() and ((signs == _MINUS) | (signs == _PLUS)).all()):
        return None
    # The comma lies between the two signs in ASCII.
    powers = (digits[-2] * 10 + digits[-1]) * (ord(",") - signs.astype(np.intp)) - len(decimals)
    return _scaled(values, powers)


def _whole_numbers(digits: Bytes, places: list[int]) -> Array:
    """Join the digits four at a time, in small integers, which is where the speed comes from."""
    values = np.zeros(digits.shape[1])
    for start in range(0, len(places), 4):
        group = digits[places[start]].astype(np.uint16)
        for place in places[start + 1 : start + 4]:
            group *= 10
            group += digits[place]
        values *= EXACT_POWERS[min(4, len(places) - start)]
        values += group
    return values


def _scaled(values: Array, powers: NDArray[np.intp]) -> Array:
    scaled = values / EXACT_POWERS.take(-powers, mode="clip")
    inexact = np.flatnonzero((powers > 0) | (powers <= -EXACT_POWERS.size))
    pairs = zip(values[inexact].tolist(), powers[inexact].tolist(), strict=True)
    scaled[inexact] = [float(f"{value}e{power}") for value, power in pairs]
    return scaled
