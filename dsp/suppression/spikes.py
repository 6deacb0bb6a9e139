"""Cuts out heartbeats and other lone spikes, whose ringing in a filter would pass for EEG."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage, signal

from dsp.arrays import Bools, Floats

# In samples at the EEG rate. A QRS complex lasts 0.1 s, and beats come at least 0.3 s apart.
_WIDTH = 19
_CALM_LENGTH, _CALM_AWAY = 21, 21  # the stretch on each side that a spike must stand out from
_OVER_CALM = 2.1  # which an EEG's own waves seldom reach
_LEAST_UV = 2.5  # a smaller spike leaves the level well under the limit
_LEAST_REGULAR = 2  # spikes in three seconds, as at 40 beats a minute


@dataclass(frozen=True, slots=True)
class Cut:
    uv: Floats  # (channels, samples), with a straight line in place of each spike
    kept_shares: Floats  # (channels,)
    regular_uv: Floats  # (channels,); the size of the spikes if there are several, or else 0


def cut_spikes(uv: Floats) -> Cut:
    sizes_uv = np.abs(ndimage.correlate1d(uv, _SHARPENING))
    is_spike = sizes_uv > np.maximum(_OVER_CALM * _calm_uv(sizes_uv), _LEAST_UV)
    cut = Cut(uv.copy(), kept_shares=np.ones(len(uv)), regular_uv=np.zeros(len(uv)))
    for n in np.flatnonzero(is_spike.any(axis=1)):
        is_highest = sizes_uv[n] == ndimage.maximum_filter1d(sizes_uv[n], _WIDTH)
        peaks = is_spike[n] & is_highest
        kept = ~ndimage.maximum_filter1d(peaks, _WIDTH)
        cut.uv[n, ~kept] = interpolated(np.convolve(uv[n], _SMOOTHING, "same"), kept)[~kept]
        cut.kept_shares[n] = kept.mean()
        if np.count_nonzero(peaks) >= _LEAST_REGULAR:
            cut.regular_uv[n] = sizes_uv[n, peaks].min()
    return cut


def _calm_uv(sizes_uv: Floats) -> Floats:
    """The largest size a little before or after each sample; infinite near the ends."""
    largest_uv = ndimage.maximum_filter1d(sizes_uv, _CALM_LENGTH)
    calm_uv, reach = np.full_like(sizes_uv, np.inf), _CALM_AWAY + _CALM_LENGTH // 2
    before_uv = np.roll(largest_uv, _CALM_AWAY, axis=1)
    after_uv = np.roll(largest_uv, -_CALM_AWAY, axis=1)
    calm_uv[:, reach:-reach] = np.maximum(before_uv, after_uv)[:, reach:-reach]
    return calm_uv


def interpolated(uv: Floats, known: Bools) -> Floats:
    """Straight lines in place of what is not known."""
    if known.all() or not known.any():
        return uv
    return np.asarray(np.interp(np.arange(len(uv)), np.flatnonzero(known), uv[known]))


def _moving_mean(samples: int) -> Floats:
    taper = signal.windows.hann(samples + 2)[1:-1]
    return np.asarray(taper / taper.sum())


_SMOOTHING = _moving_mean(5)  # so that muscle does not hide a spike
_SHARPENING = np.pad(_SMOOTHING, 18) - _moving_mean(41)  # and slow waves do not either
