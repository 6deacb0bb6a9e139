"""Cuts out heartbeats and other lone spikes, whose ringing in a filter would pass for EEG."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage, signal

from dsp.arrays import Bools, Floats

# In samples at the EEG rate. A QRS complex lasts 0.1 s, and beats come at least 0.3 s apart.
_HALF_WIDTH = 9
_CALM_FROM, _CALM_TO = 11, 32  # the stretch on each side of a spike that it must stand out from
_OVER_CALM = 2.1  # which an EEG's own waves seldom reach
_LEAST_UV = 2.5
_LEAST_REGULAR = 2  # spikes in three seconds, as at 40 beats a minute


@dataclass(frozen=True, slots=True)
class Cut:
    uv: Floats  # with a straight line in place of each spike
    kept: Bools
    regular_uv: float  # the size of the spikes if there are several, or else 0


def cut_spikes(uv: Floats) -> Cut:
    smooth_uv = ndimage.convolve1d(uv, _SMOOTHING)  # so that muscle does not hide a spike
    sizes_uv = np.abs(smooth_uv - ndimage.convolve1d(uv, _BASELINE))
    calm_uv = ndimage.maximum_filter(sizes_uv, footprint=_AROUND, mode="constant", cval=np.inf)
    peaks = sizes_uv > np.maximum(_OVER_CALM * calm_uv, _LEAST_UV)
    if not peaks.any():
        return Cut(uv, ~peaks, 0.0)
    peaks &= sizes_uv == ndimage.maximum_filter1d(sizes_uv, 2 * _HALF_WIDTH + 1)
    kept = ~ndimage.maximum_filter1d(peaks, 2 * _HALF_WIDTH + 1)
    regular_uv = float(sizes_uv[peaks].min()) if peaks.sum() >= _LEAST_REGULAR else 0.0
    return Cut(np.where(kept, uv, interpolated(smooth_uv, kept)), kept, regular_uv)


def interpolated(uv: Floats, known: Bools) -> Floats:
    """Straight lines in place of what is not known."""
    if known.all() or not known.any():
        return uv
    return np.asarray(np.interp(np.arange(len(uv)), np.flatnonzero(known), uv[known]))


def _moving_mean(samples: int) -> Floats:
    taper = signal.windows.hann(samples + 2)[1:-1]
    return np.asarray(taper / taper.sum())


_SMOOTHING, _BASELINE = _moving_mean(5), _moving_mean(41)
_AROUND = np.abs(np.arange(-_CALM_TO, _CALM_TO + 1)) >= _CALM_FROM
