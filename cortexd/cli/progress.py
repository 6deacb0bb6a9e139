"""Shows how far a long run has come, on a terminal only."""

import sys
import time
from collections.abc import Iterable, Iterator
from typing import TypeVar

from daemon.console.printing import clock
from hal import StreamInfo

_Second = TypeVar("_Second")

_REDRAW_S = 0.2
_BAR = 30


def with_progress(seconds: Iterable[_Second], info: StreamInfo) -> Iterator[_Second]:
    """Passes on one item for each second of signal."""
    if not sys.stderr.isatty():
        yield from seconds
        return
    drawn_s = 0.0
    try:
        for done, item in enumerate(seconds, 1):
            if time.monotonic() - drawn_s >= _REDRAW_S:
                drawn_s = time.monotonic()
                _draw(_line(done, info.duration_s))
            yield item
    finally:
        _draw("")


def _line(done_s: int, total_s: float | None) -> str:
    if not total_s:
        return clock(done_s)
    share = min(1.0, done_s / total_s)
    return (
        f"[{'#' * round(_BAR * share):<{_BAR}}] {share:4.0%}  {clock(done_s)} of {clock(total_s)}"
    )


def _draw(line: str) -> None:
    print(f"\r\x1b[K{line}", end="", file=sys.stderr, flush=True)
