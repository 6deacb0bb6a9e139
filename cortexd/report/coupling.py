"""One channel's delta-alpha coupling over the whole recording."""

import cmath
import math
from collections import Counter

import numpy as np
from scipy import signal

from cortexd.report.columns import Columns
from dsp.arrays import Floats
from dsp.depth import modulation
from dsp.depth.coupling import BANDS, HOP_S, MAIN_BAND, CouplingEpoch

SCAN_EDGES_HZ: Floats = np.linspace(0.1, 4.0, 27)  # 0.15 Hz apart

_SCAN = tuple(zip(SCAN_EDGES_HZ[:-1].tolist(), SCAN_EDGES_HZ[1:].tolist(), strict=True))
_SMOOTHING_EPOCHS, _SMOOTHING_ORDER = 9, 3


class CouplingHistory:
    def __init__(self, duration_s: float | None, significance: float) -> None:
        self.epochs = 0
        self.curves = Columns((modulation.PHASE_BINS,), duration_s, HOP_S)
        self.reliable_share = Columns((), duration_s, HOP_S)
        self.reliable: Counter[str] = Counter()
        self._significance = significance
        self._scan = np.zeros((len(_SCAN), modulation.PHASE_BINS))
        self._som = dict.fromkeys(BANDS, 0.0)
        self._direction = dict.fromkeys(BANDS, 0j)

    def add(self, end_s: int, epoch: CouplingEpoch) -> None:
        self.epochs += 1
        self._scan += [found.curve for found in modulation.modulations(epoch.spectrum, _SCAN)]
        for name, found in epoch.bands.items():
            self._som[name] += found.som
            self._direction[name] += np.exp(1j * found.pom_rad)
            if found.chance < self._significance:
                self.reliable[name] += 1
        middle_s, main = end_s - modulation.EPOCH_S / 2, epoch.bands[MAIN_BAND]
        self.curves.add(middle_s, main.curve)
        self.reliable_share.add(middle_s, np.array(float(main.chance < self._significance)))

    @property
    def scan(self) -> Floats:
        """The mean curve of each narrow band."""
        return self._scan / self.epochs

    def mean_som(self, band: str) -> float:
        return self._som[band] / self.epochs

    def mean_pom_rad(self, band: str) -> float | None:
        """None unless most epochs are reliable, or they agree more than chance would have them."""
        direction = self._direction[band]
        # Rayleigh's test, on half the epochs because each overlaps the next by half.
        chance = math.exp(-(abs(direction) ** 2) / self.epochs / 2)
        trusted = chance < self._significance or self.reliable[band] > self.epochs / 2
        return cmath.phase(direction) if trusted else None

    def smoothed_curves(self) -> Floats:
        """Each unbroken run of columns is smoothed by itself, so that a gap stays a gap."""
        curves = self.curves.means()
        known = np.isfinite(curves[:, 0])
        for start, stop in np.flatnonzero(np.diff(known, prepend=0, append=0)).reshape(-1, 2):
            if stop - start >= _SMOOTHING_EPOCHS:
                run = curves[start:stop]
                run[:] = signal.savgol_filter(run, _SMOOTHING_EPOCHS, _SMOOTHING_ORDER, axis=0)
        return curves
