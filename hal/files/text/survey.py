"""What one pass over a text recording shows: its length, gaps, amplitude and resolution."""

import numpy as np
from numpy.typing import NDArray

from hal.files.request import UNIT_OPTION
from hal.interfaces import Block

# In a typical second. An amplifier's own noise is over the first; EEG in mV is well under it.
_PLAUSIBLE_RMS_UV = (0.2, 2000.0)
_STEPS_UV = np.array([1, 0.1, 0.01, 0.001])
_FEWEST_JUDGED = 20


class Survey:
    def __init__(self, channels: int, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        self._end = self._gaps = self._blanks = 0
        self._on_grid = np.ones((channels, len(_STEPS_UV)), bool)
        self._moves = np.zeros(channels, bool)
        self._largest_rms_uv, self._smallest_rms_uv = 0.0, np.inf

    @property
    def duration_s(self) -> float:
        return self._end / self._rate_hz

    def add(self, block: Block) -> None:
        self._gaps += block.index > self._end
        self._end = block.end
        for channel, uv in enumerate(block.uv):
            present = uv[np.isfinite(uv)]
            self._blanks += len(uv) - len(present)
            if len(present) >= _FEWEST_JUDGED:
                self._measure(channel, present)

    def steps_uv(self) -> list[float]:
        """The last decimal place that each channel uses; 0 where it is finer than any matters."""
        coarsest = (self._on_grid * _STEPS_UV).max(axis=1)
        return [float(step) for step in coarsest * self._moves]

    def check_amplitude(self, unit: str) -> None:
        """Volts read as µV would pass for a flat EEG. A stuck channel is no question of units."""
        low, high = _PLAUSIBLE_RMS_UV
        if self._moves.any() and (self._largest_rms_uv < low or self._smallest_rms_uv > high):
            rms_uv = self._largest_rms_uv if self._largest_rms_uv < low else self._smallest_rms_uv
            raise ValueError(
                f"read as {unit or 'µV'}, its amplitude is {rms_uv:.2g} µV RMS, implausible for "
                f"EEG; state the unit with {UNIT_OPTION}"
            )

    def warnings(self) -> list[str]:
        counts = (("gaps in its times or counter", self._gaps), ("blank cells", self._blanks))
        return [f"{what}, kept as missing samples: {count}" for what, count in counts if count]

    def _measure(self, channel: int, uv: NDArray[np.float64]) -> None:
        counts = uv[:200] / _STEPS_UV[:, None]
        self._on_grid[channel] &= (np.abs(counts - np.rint(counts)) < 1e-4).all(axis=1)
        size = min(len(uv), int(self._rate_hz))
        seconds = uv[: len(uv) // size * size].reshape(-1, size)
        moving = seconds[np.ptp(seconds, axis=1) > 0]
        if len(moving):
            rms_uv = float(np.median(moving.std(axis=1)))
            self._moves[channel] = True
            self._largest_rms_uv = max(self._largest_rms_uv, rms_uv)
            self._smallest_rms_uv = min(self._smallest_rms_uv, rms_uv)
