"""Gathers each burst of test current across windows, and reads it when it ends."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from dsp.arrays import Bools, Floats
from dsp.impedance.tone import tone_amplitude
from dsp.settings import setting
from dsp.window import Window

_SETTLE_S = 0.1  # switching the current on jolts the amplifier
_SHORTEST_S = 0.7  # four cycles of the test current
_LONGEST_S = 3.0  # a test that never ends is read all the same
_NEAR_RAIL = 0.98  # an amplifier flattens before the converter clips


@dataclass(frozen=True, slots=True)
class ImpedanceSettings:
    """Checks of electrode contact, on a board that can make them."""

    at_start: bool = setting(True, "Check when monitoring starts")
    every_s: float = setting(600.0, "Check this often: 30 or more, or 0 for never", 0, 86_400)
    limit_kohm: float = setting(15.0, "`impedance_high` above this, for a pair", 1, 100)
    clear_percent: float = setting(90.0, "It clears at this share of the limit", 50, 100)
    test_hz: float = setting(5.8, "The test current's frequency, to within 20 %", 4, 30)
    uv_per_kohm: float = setting(500.0, "Calibration: peak µV across 1 kΩ", 10, 10_000)

    def __post_init__(self) -> None:
        if 0 < self.every_s < 30:
            raise ValueError("every_s must be 0 or at least 30: no EEG is seen during a check")


@dataclass(frozen=True, slots=True)
class ImpedanceCheck:
    kohm: tuple[float | None, ...]  # None where no test signal could be made out


class ImpedanceMeter:
    def __init__(
        self, settings: ImpedanceSettings, rate_hz: float, rails_uv: Sequence[tuple[float, float]]
    ) -> None:
        self._settings = settings
        self._rate_hz = rate_hz
        self._low_uv, self._high_uv = _NEAR_RAIL * np.array(rails_uv).T[:, :, None]
        self._pieces: list[Floats] = []

    def update(self, window: Window) -> ImpedanceCheck | None:
        """The check that ended in this window, unless too little of it arrived to judge."""
        if not self._pieces and not window.testing.any():
            return None
        # A lost sample has lost its flag too, so only a sample that arrived can end a burst.
        within = window.testing | np.isnan(window.uv).all(axis=0)
        check = None
        for start, end in pairwise([0, *(np.flatnonzero(np.diff(within)) + 1), len(within)]):
            if window.testing[start:end].any() or (within[start] and self._pieces):
                self._pieces.append(window.uv[:, start:end])
            if not within[start] or self._gathered_s() >= _LONGEST_S:
                check = self._finish() or check
        return check

    def _gathered_s(self) -> float:
        return sum(len(piece.T) for piece in self._pieces) / self._rate_hz

    def _finish(self) -> ImpedanceCheck | None:
        pieces, self._pieces = self._pieces, []
        if not pieces:
            return None
        uv = np.hstack(pieces)[:, round(_SETTLE_S * self._rate_hz) :]
        if np.isfinite(uv).any(axis=0).sum() < _SHORTEST_S * self._rate_hz:
            return None
        usable = (uv > self._low_uv) & (uv < self._high_uv)
        return ImpedanceCheck(tuple(map(self._kohm, uv, usable)))

    def _kohm(self, uv: Floats, usable: Bools) -> float | None:
        amplitude_uv = tone_amplitude(uv, usable, self._rate_hz, self._settings.test_hz)
        return None if amplitude_uv is None else amplitude_uv / self._settings.uv_per_kohm
