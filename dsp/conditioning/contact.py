"""Faults that show in the samples themselves: missing, stuck, dead, or on a rail."""

from dataclasses import dataclass
from math import isfinite, sqrt

import numpy as np

from dsp.arrays import Bools, Floats
from dsp.conditioning.settings import SignalSettings
from dsp.window import Quality

_RAIL_STEPS = 1.5  # so that the last two counts are the rail, however a file has rounded them
_RAILED_SHARE = 0.9  # of the window. An artefact comes off the rail; an open input stays there
_MOVING_SHARE = 0.1  # of the samples, at most, that leave a stuck channel's one value
_DEAD_HYSTERESIS = 1.6  # a channel on the edge of dead must settle on one alarm or the other
_FLICKER_UV = 5.0  # no converter fit for EEG has counts as coarse as this
_ABSURD_UV = 1e9  # no amplifier gives a kilovolt, so the samples are corrupt


@dataclass(frozen=True, slots=True)
class Contact:
    fault: Quality | None
    off: bool = False  # whether the fault is one that an electrode coming off would cause
    variance_uv2: float = 0.0


class ContactCheck:
    """Judges the raw samples of one channel."""

    def __init__(self, settings: SignalSettings, rails_uv: tuple[float, float], step_uv: float):
        self._settings = settings
        self._low_uv = min(rails_uv) + _RAIL_STEPS * step_uv
        self._high_uv = max(rails_uv) - _RAIL_STEPS * step_uv
        self._leeway = 1.0

    def judge(self, uv: Floats, lowest_uv: float, highest_uv: float) -> Contact:
        contact = self._judge(uv, lowest_uv, highest_uv)
        self._leeway = _DEAD_HYSTERESIS if contact.off else 1.0
        return contact

    def _judge(self, uv: Floats, lowest_uv: float, highest_uv: float) -> Contact:
        if not (isfinite(lowest_uv) and isfinite(highest_uv)):
            return Contact(Quality.GAP)
        if max(-lowest_uv, highest_uv) > _ABSURD_UV:
            return Contact(Quality.CLIPPED, off=True)
        if lowest_uv <= self._low_uv or highest_uv >= self._high_uv:
            share = _resting_share(uv <= self._low_uv) + _resting_share(uv >= self._high_uv)
            if 100 * share >= self._settings.clipped_percent:
                return Contact(Quality.CLIPPED, off=share >= _RAILED_SHARE)
        if highest_uv - lowest_uv < _FLICKER_UV and _is_stuck(uv, self._leeway):
            return Contact(Quality.STUCK, off=True)
        centred = uv - uv.sum() / len(uv)
        variance_uv2 = float(centred @ centred) / len(uv)
        if sqrt(variance_uv2) < self._settings.dead_uv * self._leeway:
            return Contact(Quality.DEAD, off=True)
        return Contact(None, variance_uv2=variance_uv2)


def _resting_share(on_rail: Bools) -> float:
    """Three samples in a row: a file's range may be just that of its peaks, which only touch it."""
    return np.count_nonzero(on_rail[2:] & on_rail[1:-1] & on_rail[:-2]) / len(on_rail)


def _is_stuck(uv: Floats, leeway: float) -> bool:
    """One value, give or take a flickering last bit."""
    counts = np.unique(uv, return_counts=True)[1]
    return len(counts) <= 2 or bool(1 - counts.max() / len(uv) <= leeway * _MOVING_SHARE)
