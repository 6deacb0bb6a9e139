"""Click patterns as the board stores them: a few 16-bit words, played over and over.

A step lasts so many samples and may open with a click. A repeat plays the steps before it again.
"""

import struct
from itertools import pairwise

from hal.interfaces import ClickPattern
from hal.protocol.commands import LONGEST_ARGUMENT

_MOST_WORDS = LONGEST_ARGUMENT // 2
_CLICK = 0x4000
_REPEAT = 0x8000
_LONGEST_STEP = 0x3FFF
_MOST_REPEATS = 0xFF
_MOST_STEPS = _MOST_WORDS * (1 + _MOST_REPEATS)
_TOO_LARGE = (
    f"the click pattern does not fit the board's {_MOST_WORDS} words; "
    "use fewer clicks, or loops that repeat"
)


def encode_pattern(pattern: ClickPattern) -> bytes:
    """The argument of a PLAY command. ValueError if the board cannot play the pattern."""
    edges = (-1, *pattern.clicks, pattern.length)
    if any(later <= earlier for earlier, later in pairwise(edges)) or pattern.length < 1:
        raise ValueError(f"clicks must rise, and lie within the pattern's {pattern.length} samples")
    if len(pattern.clicks) + pattern.length // _LONGEST_STEP > _MOST_STEPS:
        raise ValueError(_TOO_LARGE)
    words = _folded(_steps(pattern))
    return struct.pack(f">{len(words)}H", *words)


def decode_pattern(argument: bytes) -> ClickPattern:
    """What a board plays for this argument. ValueError if it would refuse."""
    if len(argument) % 2:
        raise ValueError("a pattern is a whole number of 16-bit words")
    length, clicks = 0, []
    for step in _unfolded(struct.unpack(f">{len(argument) // 2}H", argument)):
        if step & _CLICK:
            clicks.append(length)
        length += step & _LONGEST_STEP
    return ClickPattern(length, tuple(clicks))


def _steps(pattern: ClickPattern) -> list[int]:
    edges = (*pattern.clicks, pattern.length)
    steps = _wait(edges[0])
    for click, following in pairwise(edges):
        first, *rest = _wait(following - click)
        steps += [_CLICK | first, *rest]
    return steps


def _wait(samples: int) -> list[int]:
    whole, rest = divmod(samples, _LONGEST_STEP)
    return [_LONGEST_STEP] * whole + ([rest] if rest else [])


def _folded(steps: list[int]) -> list[int]:
    words: list[int] = []
    while steps:
        size = max(range(1, _MOST_WORDS), key=lambda size: size * _repeats(steps, size))
        repeats = _repeats(steps, size)
        words += [*steps[:size], _REPEAT | size << 8 | repeats] if repeats else steps[:1]
        steps = steps[size * (1 + repeats) :]
        if len(words) > _MOST_WORDS:
            raise ValueError(_TOO_LARGE)
    return words


def _repeats(steps: list[int], size: int) -> int:
    """How many more times the first `size` steps follow themselves."""
    count = 0
    while count < _MOST_REPEATS and steps[size * (count + 1) : size * (count + 2)] == steps[:size]:
        count += 1
    return count


def _unfolded(words: tuple[int, ...]) -> list[int]:
    steps: list[int] = []
    since_repeat = 0
    for word in words:
        size, repeats = divmod(word - _REPEAT, 256)
        if word < _REPEAT and word & _LONGEST_STEP:
            steps.append(word)
            since_repeat += 1
        elif 1 <= size <= since_repeat and repeats:
            steps += steps[-size:] * repeats
            since_repeat = 0
        else:
            raise ValueError(f"{word:#06x} is neither a step nor a repeat of the steps before it")
    return steps
