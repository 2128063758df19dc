"""A cursor over a text file that reads header lines and blocks of numbers."""

import re
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from obspy_sm.errors import FormatError, warn
from obspy_sm.io.common.limits import LONGEST_LINE, MOST_SAMPLES, MOST_SPARE
from obspy_sm.io.text.numbers import (
    NEWLINE,
    Layout,
    free_numbers,
    in_fields,
    split_touching,
    to_number,
)
from obspy_sm.io.text.source import PathOrFile, name_of, read_bytes
from obspy_sm.utils.encoding import choose_encoding, decode_text
from obspy_sm.utils.types import Array

_BLOCK = 1 << 18  # bytes converted at a time, so that the work stays in the cache
_NOT_BLANK = re.compile(rb"\S")
_PROSE = re.compile(r"\s*(?!nan|inf)(?:[a-z]{3}|/&)", re.I)
_NUMBERS_ALONE = re.compile(r"\s*[-+]?[.,]?\d[-+.,\deEdD\s]*")
_FOREIGN_WORD = rb"(?<![A-Za-z])[A-Za-z]*(?:[\x80-\xff][@-~]*)+"
_AGAIN = "get the file again"


class Lines:
    """The lines of a file, read from first to last. Errors name the file and the line.

    ``code_page`` is the agency's own encoding, the likeliest for text that is not UTF-8.
    """

    def __init__(self, source: PathOrFile, code_page: str | None = None) -> None:
        self.name = name_of(source)
        self._code_page = code_page
        self._encoding: str | None = None
        self._content = read_bytes(source)
        self._position = 0
        #: The number of the line that was read last, from 1.
        self.number = 0

    def error(self, message: str, number: int | None = None) -> FormatError:
        """Return an error at line ``number``; by default at the line that was read last."""
        return FormatError(f"{self.name}, line {number or self.number or 1}: {message}")

    def at_end(self) -> bool:
        """Tell whether only blanks are left."""
        return _NOT_BLANK.search(self._content, self._position) is None

    def skip_blank(self) -> None:
        """Move past blank lines."""
        found = _NOT_BLANK.search(self._content, self._position)
        end = found.start() if found else len(self._content)
        self.number += self._content.count(b"\n", self._position, end)
        self._position = max(self._position, self._content.rfind(b"\n", self._position, end) + 1)

    def peek(self) -> str:
        """Return the next line without moving on; empty at the end of the file."""
        line = self._content[self._position : self._line_end()]
        if line.isascii():
            return line.decode().rstrip()
        if self._encoding is None:
            header = self._content[self._position : self._position + LONGEST_LINE]
            words = re.findall(_FOREIGN_WORD, header) or [line]
            self._encoding = choose_encoding(words, self.name, self._code_page)
        # In a file of one-byte text, an editor may have left a line in UTF-8.
        if self._encoding.startswith("cp125"):
            with suppress(UnicodeDecodeError):
                return line.decode().rstrip()
        with suppress(UnicodeDecodeError):
            return line.decode(self._encoding).rstrip()
        return decode_text(line).rstrip()

    def occurrences(self, mark: bytes) -> int:
        """Return how often the whole file holds ``mark``."""
        return self._content.count(mark)

    def peek_words(self) -> list[bytes]:
        """Return a few words from the start and the middle of the rest of the file."""
        places = (self._position, (self._position + len(self._content)) // 2)
        return [word for at in places for word in self._content[at : at + 200].split()]

    def next(self, what: str = "the header") -> str:
        """Return the next line without its trailing blanks. ``what`` names it in an error."""
        if self._position >= len(self._content):
            raise self.error(f"the file ends within {what}, so it is cut short; {_AGAIN}")
        line = self.peek()
        self._position, self.number = self._line_end() + 1, self.number + 1
        return line

    def skip(self, count: int) -> None:
        """Move past ``count`` lines, or to the end of the file."""
        last = self.number + count
        while self.number < last and (block := self._block(last - self.number)):
            self._pass(block)

    def count(self, value: float | None, what: str = "samples", most: int = MOST_SAMPLES) -> int:
        """Return a count that the header states, if it is whole and within the limit."""
        if value is None or value < 0 or value % 1:
            raise self.error(f"the number of {what} is missing or not whole; correct the header")
        if value > most:
            raise self.error(
                f"the header claims {value:,.0f} {what}, over the limit of {most:,}; correct it"
            )
        return int(value)

    def check_count(self, found: int, stated: int | None, what: str = "samples") -> int:
        """Return how many of the values found to keep. A few spare ones draw a warning."""
        if stated is None or found == stated:
            return found
        if not 0 < found - stated <= MOST_SPARE:
            cause = "is cut short" if found < stated else "holds something else too"
            raise self.error(
                f"the header promises {stated} {what} but there are {found}, so the file {cause} "
                f"or has another record's header; {_AGAIN}, or correct the count"
            )
        message = f"the header promises {stated} {what} but there are {found}"
        warn(
            str(
                self.error(
                    f"{message}; those at the end are left out, so see that no line is repeated"
                )
            )
        )
        return stated

    def blocks(self) -> Iterator[bytes]:
        """Yield the rest of the file, many whole lines at a time."""
        last = b""
        while block := self._block():
            yield block
            last = last[-200:] + block[-200:]
            self._pass(block)
        self._refuse_cut_number(last)

    def drop_footer(self, pattern: bytes) -> None:
        """Leave out the file's last line if it matches ``pattern``."""
        start = self._content.rfind(b"\n", 0, len(self._content.rstrip())) + 1
        if start >= self._position and re.match(pattern, self._content[start : start + 200]):
            self._content = self._content[:start]

    def free(self, count: int | None = None, what: str = "samples") -> Array:
        """Read the rest of the file as numbers between blanks: ``count`` of them, if given."""
        self.count(count or 0, what)
        parts, size = [np.empty(0)], 0
        for block in self.blocks():
            values = free_numbers(block)
            parts.append(self._free_slowly(block, what) if values is None else values)
            size += parts[-1].size
            if size > MOST_SAMPLES:
                raise self.error(f"the {what} pass the limit of {MOST_SAMPLES:,}; split the file")
        return np.concatenate(parts)[: self.check_count(size, count, what)]

    def cells(self, count: int, layout: Layout) -> list[float | None]:
        """Read header numbers, of which Fortran writes those that overflow as stars."""
        rows = [self.next() for _ in range(0, count, layout.per_line)]
        return [to_number(cell) for row in rows for cell in layout.cut(row)][:count]

    def series(self, count: int, layout: Layout, what: str = "samples") -> Array:
        """Do as :meth:`fixed` with a margin, and move past any values beyond the count."""
        values = self.fixed(count, layout, what, margin=True)
        self.skip_spare(count, layout, what)
        return values

    def skip_spare(self, count: int, layout: Layout, what: str = "samples") -> None:
        """Move past a few values that follow the ``count`` just read, with a warning."""
        start = self._content.rfind(b"\n", 0, self._position - 1) + 1
        last = layout.cut(self._content[start : self._position].decode("latin-1"))
        # Some programs fill the last line with zeros.
        spare = sum(bool(to_number(cell)) for cell in last[count % layout.per_line or len(last) :])
        self.skip_blank()
        while spare <= MOST_SPARE and _NUMBERS_ALONE.fullmatch(self.peek()):
            spare += sum(bool(cell.strip()) for cell in layout.cut(self.next()))
            self.skip_blank()
        if spare > MOST_SPARE:
            raise self.error(
                f"there are more than the header's {count} {what}; correct the count, or {_AGAIN}"
            )
        self.check_count(count + spare, count, what)

    def fixed(
        self, count: int, layout: Layout, what: str = "samples", *, margin: bool = False
    ) -> Array:
        """Read ``count`` numbers from fields that may touch. The last line may be short.

        With ``margin``, text after a line's last field (a card number, padding) is ignored.
        """
        self.count(count, what)
        parts, done = [np.empty(0)], 0
        while done < count:
            rows, per_line = (count - done) // layout.per_line, layout.per_line
            if not rows:
                rows, per_line = 1, count - done
            block = self._block(rows)
            if not block:
                raise self._too_few(count, done, what)
            fields = layout._replace(per_line=per_line)
            values = in_fields(block, fields, margin)
            if values is None:
                values = self._fixed_slowly(block, fields, margin, (count, done, what))
            else:
                self._pass(block)
            parts.append(values)
            done += values.size
        return np.concatenate(parts)

    def _line_end(self) -> int:
        end = self._content.find(b"\n", self._position, self._position + LONGEST_LINE + 1)
        if end < 0 and len(self._content) - self._position > LONGEST_LINE:
            message = f"the line is over the limit of {LONGEST_LINE:,} bytes; check the file"
            raise self.error(message, self.number + 1)
        return len(self._content) if end < 0 else end

    def _block(self, most_lines: int | None = None) -> bytes:
        """Return the next whole lines, without moving on."""
        size = min(_BLOCK, 256 * (most_lines or _BLOCK))
        end = self._content.find(b"\n", self._position + size) + 1 or len(self._content)
        block = self._content[self._position : end]
        if most_lines is not None and most_lines <= len(block):
            breaks = np.frombuffer(block, np.uint8) == NEWLINE
            if np.count_nonzero(breaks) >= most_lines:
                return block[: np.flatnonzero(breaks)[most_lines - 1] + 1]
        return block

    def _pass(self, block: bytes) -> None:
        self._position += len(block)
        breaks = np.count_nonzero(np.frombuffer(block, np.uint8) == NEWLINE)
        self.number += int(breaks) + (not block.endswith(b"\n"))

    def _too_few(self, count: int, done: int, what: str) -> FormatError:
        return self.error(
            f"the header promises {count} {what} but they end after {done}, so the file is "
            f"cut short or has lost lines; {_AGAIN}, or correct the count"
        )

    def _not_a_number(self, text: str, what: str, number: int) -> FormatError:
        return self.error(
            f"{text.strip()[:40]!r} among the {what} is not a finite number; "
            f"repair it, or {_AGAIN}",
            number,
        )

    def _free_slowly(self, block: bytes, what: str) -> Array:
        values = []
        for number, line in enumerate(block.split(b"\n"), self.number + 1):
            # Spreadsheets quote cells and pad rows with empty ones.
            for word in decode_text(line).rstrip(",; \t").replace('"', " ").split():
                if "," in word and b"." in block:
                    raise self.error(
                        f"{word[:40]!r} has a comma where other {what} have a point, which is "
                        "ambiguous; use one decimal mark and no thousands separator",
                        number,
                    )
                found = [to_number(word)]
                if None in found:
                    found = [to_number(part) for part in split_touching(word)]
                if None in found:
                    raise self._not_a_number(word, what, number)
                values += found
        return np.array(values, dtype=np.float64)

    def _fixed_slowly(
        self, block: bytes, layout: Layout, margin: bool, progress: tuple[int, int, str]
    ) -> Array:
        """Read lines whose columns have moved, or say what is wrong with them."""
        count, done, what = progress
        values: list[float | None] = []
        end, span = self._position + len(block), layout.indent + layout.per_line * layout.width
        while self._position < end:
            line = self.next(what)
            if not line:
                self.skip_blank()
                continue
            if self._position > len(self._content) and len(line) < span:
                raise self._too_few(count, done + len(values) + len(line) // layout.width, what)
            words = (line[:span] if margin else line).split()
            if len(words) != layout.per_line or None in map(to_number, words):
                words = layout.cut(line)
                if _PROSE.match(line):
                    raise self._too_few(count, done + len(values), what)
                if len(line) < span or (len(line) > span and not margin):
                    raise self.error(
                        f"the line should hold {layout.per_line} of the {count} {what}, each "
                        f"{layout.width} wide, but reads {line[:80]!r}; the count or the format "
                        f"in the header is wrong, or the line is damaged; {_AGAIN}"
                    )
            for word in words:
                values.append(to_number(word))
                if values[-1] is None:
                    raise self._not_a_number(word, what, self.number)
        return np.array(values, dtype=np.float64)

    def _refuse_cut_number(self, tail: bytes) -> None:
        """Refuse a last number that has no line end and is a stump of the form before it."""
        words = tail.split()[-7:]
        if tail[-1:].isspace() or len(words) < 4:
            return
        *others, last = (len(re.sub(rb"^[-+]?\d*", b"", word)) for word in words[1:])
        if len(set(others)) == 1 and last < others[0]:
            raise self.error(
                f"the last number, {decode_text(words[-1])!r}, is shorter than the others and "
                f"has no line end, so the file is cut short; {_AGAIN}, or end the line if it "
                "is whole"
            )
