"""A window as it was sampled, to a window that the analyses can use."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from dsp.conditioning.decimation import Decimator
from dsp.settings import setting
from dsp.window import Eeg, Quality, Window


@dataclass(frozen=True, slots=True)
class SignalSettings:
    """Filtering, and what counts as artefact."""

    mains_hz: Literal["auto", 50, 60] = setting("auto", "The frequency of the mains supply")


class Conditioner:
    """Filters each window, and says whether it can be trusted."""

    def __init__(
        self,
        settings: SignalSettings,
        rate_hz: float,
        rails_uv: Sequence[tuple[float, float]],
        steps_uv: Sequence[float],
    ) -> None:
        self._mains_hz = None if settings.mains_hz == "auto" else settings.mains_hz
        self._decimator = Decimator(rate_hz, len(rails_uv), self._mains_hz)

    def update(self, window: Window) -> Eeg:
        spans = np.ptp(window.uv, axis=1)
        quality = tuple(
            Quality.GAP
            if span != span
            else Quality.IMPEDANCE_TEST
            if window.testing.any()
            else Quality.STUCK
            if span == 0
            else Quality.MOVEMENT
            if span > 2000
            else Quality.GOOD
            for span in spans
        )
        valid = np.array([each is Quality.GOOD for each in quality])
        uv = self._decimator.update(replace(window, uv=np.nan_to_num(window.uv))).uv
        self._decimator.restart(~valid)
        return Eeg(window, uv, quality, valid, self._mains_hz)
