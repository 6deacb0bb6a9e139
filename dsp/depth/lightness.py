"""Signs that anaesthesia may be light, and how long one must last."""

from collections import deque
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import signal

from dsp.arrays import Bools, Floats
from dsp.settings import setting
from dsp.window import EEG_RATE_HZ

_TAPER = signal.windows.hann(EEG_RATE_HZ, sym=False)
_HZ = np.arange(EEG_RATE_HZ // 2 + 1)
_BANDS = np.column_stack([(_HZ > 30) & (_HZ <= 47), (_HZ > 8) & (_HZ <= 20)]).astype(np.float64)
_FLAT_POWER = 1e-12


@dataclass(frozen=True, slots=True)
class LightAnaesthesiaSettings:
    """The advisory that anaesthesia may be light. It cannot rule out awareness."""

    enabled: bool = setting(False, "Raise `light_anaesthesia`")
    rule: Literal["fast_ratio", "published"] = setting(
        "fast_ratio", "The sign: gamma against 8 to 20 Hz, or the published median and alpha rule"
    )
    fast_ratio: float = setting(0.07, "Light above this ratio of 30-47 Hz to 8-20 Hz", 0.01, 2)
    window_s: int = setting(30, "The ratio is the lower quartile of this many seconds", 12, 120)
    median_hz: float = setting(6.0, "The published rule's median frequency", 3, 15)
    suppression_percent: float = setting(5.0, "Never light from this suppression ratio up", 1, 50)
    onset_s: int = setting(15, "How long the sign must last", 1, 300)
    clear_s: int = setting(30, "How long it must be gone", 1, 300)


class FastRatio:
    """Gamma power over the 8 to 20 Hz power that anaesthetics bring, for each channel.

    Diathermy only ever raises it, a few seconds at a time, so the lower quartile is taken.
    """

    def __init__(self, seconds: int, channels: int) -> None:
        self._ratios = [deque[float | None](maxlen=2 * seconds) for _ in range(channels)]
        self._seconds = seconds

    def update(self, uv: Floats, valid: Bools) -> list[float | None]:
        powers = (np.abs(np.fft.rfft(uv * _TAPER)) ** 2 @ _BANDS).tolist()
        for ratios, (fast, spindle), known in zip(
            self._ratios, powers, valid.tolist(), strict=True
        ):
            ratios.append(fast / (spindle + _FLAT_POWER) if known else None)
        return [self._lower_quartile(ratios) for ratios in self._ratios]

    def _lower_quartile(self, ratios: deque[float | None]) -> float | None:
        recent = [ratio for ratio in ratios if ratio is not None][-self._seconds :]
        if ratios[-1] is None or len(recent) < self._seconds // 2:
            return None
        return sorted(recent)[len(recent) // 4]


class Persistence:
    """Believes a sign, or its absence, once it has lasted. Seconds without a sign do not count."""

    def __init__(self, onset_s: int, clear_s: int) -> None:
        self._needed_s = {True: onset_s, False: clear_s}
        self._sign = False
        self._lasted_s = 0

    def update(self, sign: bool | None) -> bool | None:
        """What is now believed, or None while that cannot be told."""
        if sign is None:
            return None
        self._lasted_s = self._lasted_s + 1 if sign == self._sign else 1
        self._sign = sign
        return sign if self._lasted_s >= self._needed_s[sign] else None
