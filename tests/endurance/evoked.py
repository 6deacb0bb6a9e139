"""A day of clicks must not grow the memory: `python -m tests.endurance.evoked`."""

import sys

import numpy as np
import psutil

from daemon.pipeline.offline import analyse
from hal import Block
from tests.support import clicks
from tests.support.signals import ArrayStream
from tests.support.tables import table

RATE_HZ = 5000
HOURS = (1, 12, 24)


class _Endless(ArrayStream):
    """Whole cycles of the anaesthesia programme, over and over."""

    def __init__(self, cycles=100):
        rng, seconds = np.random.default_rng(6), 1 + int(cycles * 4.7104)
        times = clicks.click_times("anaesthesia", seconds)
        uv = clicks.real_eeg("01", 700, seconds) + clicks.muscle(rng, seconds)
        uv += clicks.mains(rng, seconds) + clicks.evoke(clicks.human("N2_100"), times, seconds)
        length, marks = cycles * 23_552, clicks.marks(times)
        super().__init__(uv[:length], RATE_HZ, marks[marks < length])
        self._sent = 0

    def read(self):
        try:
            block = super().read()
        except EOFError:
            self._index = 0
            block = super().read()
        self._sent += len(block.flags)
        return Block(self._sent - len(block.flags), block.uv, block.flags)


def main():
    steps, sizes = analyse(_Endless(), clicks.without_depth()), []
    for second, _ in zip(range(1, 3600 * HOURS[-1] + 1), steps, strict=False):
        if second / 3600 in HOURS:
            sizes.append((psutil.Process().memory_info().rss / 2**20, sys.getallocatedblocks()))
    rows = [[h, f"{mb:.1f}", count] for h, (mb, count) in zip(HOURS, sizes, strict=True)]
    table(["Hours", "Resident MB", "Python objects"], rows)
    return int(not np.all(np.divide(sizes[-1], sizes[0]) < 1.02))


if __name__ == "__main__":
    sys.exit(main())
