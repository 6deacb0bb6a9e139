"""The patient's own past, as the medians that the present is compared with."""

from collections import deque
from collections.abc import Iterable
from math import ceil

from dsp.ischaemia.levels import Row, median
from dsp.ischaemia.settings import IschaemiaSettings

_EPOCH_S = 10
_LAG_EPOCHS = 3  # keeps the start of a sudden fall out of its own baseline
_OLDER_LAGS = (1 / 3, 2 / 3, 1)  # of the look back


class Baseline:
    """Keeps one median for each 10 s, so that the whole of it is small enough to store."""

    def __init__(self, settings: IschaemiaSettings, epochs: Iterable[Row] = ()) -> None:
        self._length = ceil(settings.baseline_s / _EPOCH_S)
        self._least = ceil(settings.learn_s / _EPOCH_S)
        look_back = settings.look_back_s // _EPOCH_S
        self._lags = (_LAG_EPOCHS, *(round(share * look_back) for share in _OLDER_LAGS))
        self._seconds: list[Row] = []
        self.epochs: deque[Row] = deque(epochs, maxlen=look_back + self._length)

    def learn(self, row: Row) -> bool:
        """Whether that changed the medians."""
        self._seconds.append(row)
        if len(self._seconds) < _EPOCH_S:
            return False
        self.epochs.append([round(level, 1) for level in median(self._seconds)])
        self._seconds.clear()
        return True

    def medians(self) -> list[Row]:
        """The baseline for a sudden fall, then the older ones for a gradual fall. None at first."""
        epochs = list(self.epochs)
        if len(epochs) < self._least + _LAG_EPOCHS:
            return []
        ends = (max(len(epochs) - lag, self._least) for lag in self._lags)
        return [median(epochs[max(end - self._length, 0) : end]) for end in ends]
