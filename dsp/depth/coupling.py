"""Delta-alpha coupling in each named sub-band, from epochs of unbroken valid signal."""

from dataclasses import dataclass

import numpy as np

from dsp.arrays import Bools, Complexes, Floats
from dsp.depth import modulation
from dsp.depth.elliptic import Band
from dsp.depth.modulation import EPOCH_S, Modulation
from dsp.settings import setting
from dsp.window import EEG_RATE_HZ

HOP_S = EPOCH_S // 2
MAIN_BAND = "main"
BANDS: dict[str, Band] = {
    MAIN_BAND: (1.8, 4.0),
    "very_slow": (0.1, 0.5),
    "slow": (0.7, 1.7),
    "fast": (2.0, 4.0),
    "wide": (0.8, 4.0),
    "upper": (2.8, 4.0),
}


@dataclass(frozen=True, slots=True)
class CouplingSettings:
    """Delta-alpha coupling."""

    enabled: bool = setting(True, "Publish the phase and strength of delta-alpha coupling")
    significance: float = setting(
        0.002, "A phase is reliable if chance gives coupling that strong less often", 1e-6, 0.2
    )
    hold_s: int = setting(45, "How long an epoch's values stand without a newer one", HOP_S, 120)


@dataclass(frozen=True, slots=True)
class CouplingEpoch:
    channel: int
    spectrum: Complexes  # for `modulation.modulations`, should other bands be wanted
    bands: dict[str, Modulation]


class Coupling:
    """Analyses at most one channel in a window, so that channels take turns."""

    def __init__(self, channels: int, input_gain: Complexes) -> None:
        """`input_gain` is what earlier filters did at `modulation.HZ`; its phase is undone."""
        modulation.prepare(tuple(BANDS.values()))
        self._undo = np.exp(-1j * np.angle(input_gain))
        self._seconds = np.zeros((channels, EPOCH_S, EEG_RATE_HZ))
        self._next = 0
        self._wait_s = [EPOCH_S] * channels

    def update(self, uv: Floats, valid: Bools) -> CouplingEpoch | None:
        """The epoch that ends with this window, if one is due."""
        self._seconds[:, self._next] = uv
        self._next = (self._next + 1) % EPOCH_S
        waits = zip(self._wait_s, valid.tolist(), strict=True)
        self._wait_s = [wait_s - 1 if is_valid else EPOCH_S for wait_s, is_valid in waits]
        if min(self._wait_s) > 0:
            return None
        channel = self._wait_s.index(min(self._wait_s))
        self._wait_s[channel] = HOP_S
        return self._analyse(channel)

    def _analyse(self, channel: int) -> CouplingEpoch:
        uv = np.roll(self._seconds[channel], -self._next, axis=0).ravel()
        spectrum = modulation.transform(uv) * self._undo
        found = modulation.modulations(spectrum, tuple(BANDS.values()))
        return CouplingEpoch(channel, spectrum, dict(zip(BANDS, found, strict=True)))
