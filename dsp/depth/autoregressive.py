"""The autoregressive alpha and delta indices of one channel."""

from bisect import bisect_right
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dsp.arrays import Floats
from dsp.depth import yule_walker
from dsp.depth.epoch_screen import EpochScreen
from dsp.settings import setting
from dsp.window import EEG_RATE_HZ

ALPHA_HZ = (8.0, 12.0)
DELTA_HZ = (0.5, 4.0)
WHOLE_HZ = (0.5, 32.0)
EPOCH_SAMPLES = 192

_FIRST_EPOCHS = 4  # one or two epochs give an index that is mostly chance


@dataclass(frozen=True, slots=True)
class AutoregressiveSettings:
    """The autoregressive alpha and delta indices."""

    enabled: bool = setting(True, "Publish the alpha and delta indices, grades and band powers")
    order: int = setting(48, "The order of the model", 40, 50)
    smoothing_epochs: int = setting(8, "Each 1.5 s epoch counts for one part in this many", 1, 64)
    lag_jump: int = setting(16, "A larger jump in the autocorrelation's fall is suspect", 4, 51)
    power_jump: float = setting(10.0, "An epoch this many times the usual is suspect", 2, 1000)
    lasting_epochs: int = setting(4, "This many suspect epochs in a row are a true change", 1, 10)
    aftermath_epochs: int = setting(3, "Epochs dropped after a briefer run", 0, 10)
    hold_s: int = setting(30, "With no usable epoch for this long, there is no value", 5, 120)
    power_s: int = setting(12, "How much signal the band powers are averaged over", 3, 120)
    alpha_steps: tuple[float, float, float] = setting(
        (0.19, 0.23, 0.29), "The alpha indices at which grades 1, 2 and 3 begin"
    )
    delta_steps: tuple[float, float, float] = setting(
        (0.32, 0.39, 0.51), "The delta indices at which grades 1, 2 and 3 begin"
    )

    def __post_init__(self) -> None:
        for name, steps in (("alpha_steps", self.alpha_steps), ("delta_steps", self.delta_steps)):
            if not 0 < steps[0] < steps[1] < steps[2] < 1:
                raise ValueError(f"{name} must be three rising numbers between 0 and 1")


class Indices(NamedTuple):
    alpha_index: float
    delta_index: float
    alpha_grade: int
    delta_grade: int


def _band_weights(low_hz: float, high_hz: float) -> Floats:
    """Integrates a spectrum over the band by the trapezium rule."""
    hz = np.arange(0, EEG_RATE_HZ / 2 + yule_walker.STEP_HZ, yule_walker.STEP_HZ)
    return np.clip(0.5 + np.minimum(hz - low_hz, high_hz - hz) / yule_walker.STEP_HZ, 0, 1)


_BANDS = np.array([_band_weights(*band) for band in (ALPHA_HZ, DELTA_HZ, WHOLE_HZ)])


class Autoregressive:
    """Cuts epochs from unbroken valid signal, and models their smoothed autocorrelation."""

    def __init__(self, settings: AutoregressiveSettings) -> None:
        self._settings = settings
        self._restart()

    def _restart(self) -> None:
        s = self._settings
        self._screen = EpochScreen(s.lag_jump, s.power_jump, s.lasting_epochs, s.aftermath_epochs)
        self._uncut: Floats = np.empty(0)
        self._smoothed: Floats = np.zeros(s.order + 1)
        self._epochs = 0
        self._age_s = 0

    def add(self, uv: Floats | None) -> None:
        """Takes one window, or None where it is not valid."""
        self._age_s += 1
        if self._age_s > self._settings.hold_s:
            self._restart()
        self._uncut = np.empty(0) if uv is None else np.concatenate((self._uncut, uv))
        if len(self._uncut) >= EPOCH_SAMPLES:
            epoch, self._uncut = self._uncut[:EPOCH_SAMPLES], self._uncut[EPOCH_SAMPLES:]
            self._take(yule_walker.autocorrelation(epoch, self._settings.order))

    def _take(self, lags: Floats) -> None:
        settled = self._epochs >= _FIRST_EPOCHS
        usable = self._screen.update(lags, self._smoothed) if settled else [lags]
        for epoch in usable:
            self._epochs += 1
            self._age_s = 0
            parts = min(self._epochs, self._settings.smoothing_epochs)
            self._smoothed += (epoch - self._smoothed) / parts

    def indices(self) -> Indices | None:
        if self._epochs < _FIRST_EPOCHS:
            return None
        alpha, delta, whole = (_BANDS @ yule_walker.spectrum(self._smoothed)).tolist()
        alpha, delta = alpha / whole, delta / whole
        return Indices(
            alpha_index=alpha,
            delta_index=delta,
            alpha_grade=bisect_right(self._settings.alpha_steps, alpha),
            delta_grade=bisect_right(self._settings.delta_steps, delta),
        )
