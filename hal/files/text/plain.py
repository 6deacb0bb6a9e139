"""Reads plain decimals and clock times from a whole batch of rows at once.

`numpy.loadtxt` gives up at the first blank cell, time of day or odd row, which exports are full of.
Whatever is not plain is only marked here, and left to the slower readers.
"""

import re

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from hal.files.text.lines import Lines
from hal.files.text.notation import Notation
from hal.files.waveform import Floats

_Ints = NDArray[np.intp]
_Bools = NDArray[np.bool_]

_PADDING = 64  # so that a read may reach back from the first cell
_LONGEST_DECIMAL = 19
_LARGEST_EXACT = 2**53
_SIGNED_POWERS_OF_TEN = np.outer(10.0 ** np.arange(_LONGEST_DECIMAL), [1, -1]).ravel()
_AROUND_SECONDS = re.compile(rb"(.{0,30}\d:\d\d:)\d\d(?:[.,]\d+)?(Z|[-+][\d:]{2,5}| [AP]M|)")
_STARTS_COMMENT = np.isin(np.arange(256), list(b"#%/"))


class Grid:
    """The cells of those lines that have `width` of them, and are neither comments nor quoted."""

    def __init__(self, lines: Lines, notation: Notation, width: int) -> None:
        self._notation, delimiter = notation, (notation.delimiter or " ").encode()
        self._data = b"\n" * _PADDING + lines.data
        if notation.delimiter and b" " in self._data:
            self._data = self._data.replace(delimiter + b" ", delimiter)
        self._bytes = data = np.frombuffer(self._data, np.uint8)
        ends = np.flatnonzero((data == ord(delimiter)) | (data == ord("\n")))[_PADDING - 1 :]
        # Each row of `_edges` holds the end of the line before, and then the end of each cell.
        if self._is_all_regular(ends, lines.count, width):
            self.rows = np.arange(lines.count)
            self._edges = sliding_window_view(ends, width + 1)[::width]
        else:
            line_ends = np.flatnonzero(data[ends] == ord("\n"))
            regular = np.diff(line_ends) == width
            regular &= ~_STARTS_COMMENT[data[ends[line_ends[:-1]] + 1]]
            regular[np.searchsorted(ends[line_ends], np.flatnonzero(data == ord('"'))) - 1] = False
            self.rows = np.flatnonzero(regular)
            self._edges = ends[line_ends[self.rows, None] + np.arange(width + 1)]

    def blanks(self, position: int) -> _Bools:
        starts, ends = self._bounds(position)
        blank: _Bools = starts == ends
        return blank

    def decimals(self, position: int) -> tuple[Floats, _Bools]:
        """The column's values, and which of them were read."""
        return self._decimals(*self._bounds(position))

    def times(self, position: int) -> tuple[Floats, _Bools]:
        """Only the seconds change from row to row, so the rest is read once for each minute."""
        starts, ends = self._bounds(position)
        shape = _AROUND_SECONDS.fullmatch(self._data[starts[0] : ends[0]])
        if shape is None:
            return np.zeros(len(starts)), np.zeros(len(starts), bool)
        before, zone, after = len(shape[1]), shape[2], len(shape[2])
        read = ends - starts >= before + 2 + after
        first, last = np.where(read, starts + before, starts), np.where(read, ends - after, ends)
        read &= (self._bytes.take(first - 1) == ord(":")) & (self._ending_at(ends, after) == zone)
        minutes = self._ending_at(first, before)
        is_new = np.append(True, minutes[1:] != minutes[:-1])
        minutes_s = [self._start_of(minute, zone) for minute in minutes[is_new].tolist()]
        seconds, is_decimal = self._decimals(first, last)
        values = np.array(minutes_s, float)[np.cumsum(is_new) - 1] + seconds
        read &= is_decimal & self._has_two_whole_digits(first, last)
        return values, read & np.isfinite(values) & (seconds < 60)

    def _start_of(self, minute: bytes, zone: bytes) -> float | None:
        """None unless the digits that follow it count seconds."""
        texts = (minute + second + zone for second in (b"00", b"01"))
        start_s, next_s = (self._notation.time(text.decode(errors="replace")) for text in texts)
        return start_s if start_s is not None and next_s == start_s + 1 else None

    def _has_two_whole_digits(self, first: _Ints, last: _Ints) -> _Bools:
        tens, units, mark = (self._bytes[place:].take(first, mode="clip") for place in range(3))
        has_fraction = (mark == ord(self._notation.decimal)) & (last - first > 3)
        fits: _Bools = (np.minimum(tens, units) >= ord("0")) & (has_fraction | (last - first == 2))
        return fits

    def _is_all_regular(self, ends: _Ints, lines: int, width: int) -> bool:
        if len(ends) != 1 + lines * width or any(mark in self._data for mark in b'#%/"'):
            return False
        return bool((self._bytes.take(ends[::width]) == ord("\n")).all())

    def _bounds(self, position: int) -> tuple[_Ints, _Ints]:
        return self._edges[:, position] + 1, self._edges[:, position + 1].copy()

    def _ending_at(self, ends: _Ints, length: int) -> NDArray[np.bytes_]:
        if not length:
            return np.zeros(len(ends), "S1")
        every: NDArray[np.bytes_]
        every = np.ndarray(len(self._data) - length + 1, f"S{length}", self._data, strides=(1,))
        return every[ends - length]

    def _decimals(self, starts: _Ints, ends: _Ints) -> tuple[Floats, _Bools]:
        """Lines the cells up by their ends, and works on one place of all of them at a time."""
        spans = ends - starts
        longest = int(spans.max())
        if not 0 < longest <= _LONGEST_DECIMAL:
            return np.zeros(len(starts)), np.zeros(len(starts), bool)
        lengths, origins = spans.astype(np.uint8), ends - longest
        characters = np.empty((longest, len(starts)), np.uint8)
        for place, row in enumerate(characters):
            self._bytes[place:].take(origins, out=row, mode="clip")
        from_end = np.arange(longest, 0, -1, dtype=np.uint8)[:, None]
        characters *= _ones(from_end <= lengths)
        digits = characters - ord("0")
        is_digit, is_point = _ones(digits < 10), _ones(characters == ord(self._notation.decimal))
        is_minus = _ones((characters == ord("-")) & (from_end == lengths))
        digit_count, points, minus = (
            each.sum(0, np.uint8) for each in (is_digit, is_point, is_minus)
        )
        whole: NDArray[np.unsignedinteger]
        whole = np.zeros(len(starts), np.uint32 if longest < 10 else np.uint64)
        for factors, addends in zip(1 + 9 * is_digit, digits * is_digit, strict=True):
            whole *= factors
            whole += addends
        read = (digit_count + points + minus == lengths) & (points <= 1) & (digit_count > 0)
        places = (is_point * (from_end - 1)).max(axis=0)
        # Both are exact, so their quotient is rounded once, as `float` would round it.
        values: Floats = whole / _SIGNED_POWERS_OF_TEN.take(2 * places + minus)
        return values, read if longest < 16 else read & (whole <= _LARGEST_EXACT)


def _ones(truths: _Bools) -> NDArray[np.uint8]:
    return truths.view(np.uint8)
