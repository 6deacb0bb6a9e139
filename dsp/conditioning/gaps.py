"""Bridges short gaps, so that the filters run on undisturbed. The bridge is never measured."""

import numpy as np
from scipy import ndimage

from dsp.arrays import Floats, Ints
from dsp.conditioning.initial_conditions import LEAST_HUM_UV, true_hz
from dsp.conditioning.mains import visible_mains_hz

_MOST_MISSING_SHARE = 0.5  # a window that lacks more than this is a gap as a whole
_CONTEXT_S = 0.15  # of signal on each side; 0.1 s is the least that tells 50 Hz from 60 Hz
_PARTS = 8  # of a window, each with its own fit, since the hum's phase wanders
_SMOOTHING_S = 0.01  # so that a bridge does not start from one sample's noise
_MOST_WANDER_HZ = 0.6  # a public grid stays within 1 % of its nominal frequency
_LARGEST_UV = 1e12  # far past any rail; it only keeps the arithmetic finite


class GapBridge:
    """Draws a straight line across each gap, and continues the mains hum along it.

    Without the hum, one lost sample would be a spike as large as the hum.
    """

    def __init__(self, rate_hz: float, channels: int) -> None:
        self._rate_hz = rate_hz
        self._context = round(_CONTEXT_S * rate_hz)
        self._before: Floats = np.full((channels, self._context), np.nan)  # as it was sampled
        self._last_bridged = self._before

    def update(self, uv: Floats) -> Floats:
        """A channel that lacks too much of the window is left as it is."""
        missing, bridged = ~np.isfinite(uv), uv
        if missing.any():
            bridged = uv.copy()
            for n, share in enumerate(missing.mean(axis=1)):
                if 0 < share <= _MOST_MISSING_SHARE:
                    joined = np.concatenate([self._before[n], uv[n]])
                    bridged[n] = self._bridge(joined, self._hum_hz(self._last_bridged[n]))
        self._before, self._last_bridged = uv[:, -self._context :], bridged
        return bridged

    def _hum_hz(self, last_uv: Floats) -> Floats:
        """As it was in the last window. A gap at a window's end has only the past to go by."""
        nominal_hz = np.array(visible_mains_hz(self._rate_hz), float)
        if not (np.abs(last_uv) < _LARGEST_UV).all():
            return nominal_hz
        centred, seconds = last_uv - last_uv.mean(), np.arange(len(last_uv)) / self._rate_hz
        found_hz = np.array([true_hz(centred, seconds, hz) for hz in nominal_hz])
        return np.where(np.abs(found_hz - nominal_hz) < _MOST_WANDER_HZ, found_hz, nominal_hz)

    def _bridge(self, joined: Floats, hum_hz: Floats) -> Floats:
        is_known, uv = np.isfinite(joined), joined.clip(-_LARGEST_UV, _LARGEST_UV)
        known = np.flatnonzero(is_known)
        for part in np.array_split(np.arange(self._context, len(uv)), _PARTS):
            lost = part[~is_known[part]]
            if len(lost):
                first, last = np.searchsorted(known, (lost[0], lost[-1]))
                near = known[max(first - self._context, 0) : last + self._context]
                uv[lost] = self._interpolate(lost, near, uv[near], hum_hz)
        return uv[self._context :]

    def _interpolate(self, lost: Ints, near: Ints, near_uv: Floats, hum_hz: Floats) -> Floats:
        near_s, lost_s = (near - lost[0]) / self._rate_hz, (lost - lost[0]) / self._rate_hz
        near_tones, lost_tones = _tones(near_s, hum_hz), _tones(lost_s, hum_hz)
        basis = np.column_stack([near_tones, np.ones(len(near)), near_s])
        hum_uv = np.linalg.lstsq(basis, near_uv - near_uv.mean(), rcond=1e-3)[0][:-2]
        if np.linalg.norm(hum_uv) < LEAST_HUM_UV:
            hum_uv[:] = 0
        width = max(round(_SMOOTHING_S * self._rate_hz), 1)
        rest_uv = ndimage.uniform_filter1d(near_uv - near_tones @ hum_uv, width)
        return np.asarray(np.interp(lost_s, near_s, rest_uv) + lost_tones @ hum_uv)


def _tones(seconds: Floats, hz: Floats) -> Floats:
    angles = 2 * np.pi * np.outer(seconds, hz)
    return np.hstack([np.cos(angles), np.sin(angles)])
