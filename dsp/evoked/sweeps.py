"""Cuts one channel's segment into sweeps and loops, weighs them, and leaves out artefact."""

from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from dsp.arrays import Complexes, Floats, Ints
from dsp.evoked import bands
from dsp.evoked.averages import SubAverages
from dsp.evoked.programmes import GRID_HZ, HIGHEST_HZ, PER_MS, Loop
from dsp.evoked.segments import LENGTH, Segment

SWEEP = 50 * PER_MS
MARGIN = 2 * PER_MS  # on each side of a rapid sweep, for latency correction
# The part of a segment that holds its own sweeps is filtered in pieces, which is much quicker.
_PIECE, _RINGING = 3200, 128
_FILTERED = 16 * _PIECE
_QUIETEST_UV2 = 0.05  # below any amplifier, so that no sweep's weight is unbounded
_BLANKED = np.arange(-1, 6)  # around the earphone's pulse, which the leads pick up
_BLEND = np.linspace(0, 1, len(_BLANKED) + 2, dtype=np.float32)[1:-1]
_LEVEL = 2 * PER_MS  # samples that give the level at each end of a loop
_CORTICAL_STEP = 5 * PER_MS  # differences this far apart weigh 20 to 100 Hz most
_LOOP_GROUPS = 3


def blanked(uv: Floats, artefacts: Ints) -> Floats:
    """A copy with each click's electrical artefact bridged, lest it pass for a response."""
    inside = (artefacts > len(_BLANKED)) & (artefacts < len(uv) - len(_BLANKED))
    places = artefacts[inside, None] + _BLANKED
    before, after = uv[places[:, :1] - 1], uv[places[:, -1:] + 1]
    uv = uv.copy()
    uv[places] = before + (after - before) * _BLEND
    return uv


def wide_sweeps(uv: Floats, sounds: Ints) -> Floats:
    """Unfiltered, each about its own mean."""
    return _centred(sliding_window_view(uv, SWEEP)[sounds])


def rapid_sweeps(uv: Floats, sounds: Ints) -> Floats:
    """In the rapid method's band, with margins."""
    # Steps are filtered, not levels, so that offsets and gaps leave nothing to ring.
    last = uv[-_FILTERED - 2 * _RINGING - 1 :]
    steps = last[1:] - last[:-1]
    steps[np.isnan(steps)] = 0
    spectra = fft.rfft(sliding_window_view(steps, _PIECE + 2 * _RINGING)[::_PIECE])
    spectra *= _rapid_from_steps()
    filtered = fft.irfft(spectra, overwrite_x=True)[:, _RINGING:-_RINGING].ravel()
    firsts = sounds - MARGIN - (LENGTH - _RINGING - _FILTERED)
    return np.asarray(sliding_window_view(filtered, SWEEP + 2 * MARGIN)[firsts])


@cache
def _rapid_from_steps() -> Complexes:
    hz = np.linspace(0, GRID_HZ / 2, _PIECE // 2 + _RINGING + 1)[1:]
    gain = bands.rapid(hz) / (1 - np.exp(-2j * np.pi * hz / GRID_HZ))
    return np.append(0, gain).astype(np.complex64)


def weigh(wide: Floats, noisy: Floats, reject_uv: float) -> Floats:
    """The inverse power of `noisy`; zero where `wide` strays too far or touches a gap.

    Those rows of `wide` are zeroed, since no weight cancels a NaN.
    """
    rejected = ~(np.abs(wide).max(axis=1) <= reject_uv)
    power = np.vecdot(noisy, noisy).astype(np.float64) / noisy.shape[1]
    wide[rejected] = 0
    return np.where(rejected, 0, 1 / np.maximum(power, _QUIETEST_UV2))


def loop_spectra(
    segment: Segment, channel: int, loop: Loop, starts: Ints, reject_uv: float
) -> SubAverages:
    """A few sub-averages of these loops, as real and imaginary parts of each harmonic."""
    length = loop.samples
    loops = _centred(sliding_window_view(segment.uv[channel], _LEVEL + length)[starts - _LEVEL])
    coarse = loops[:, ::_CORTICAL_STEP]
    weights = weigh(loops, coarse[:, 1:] - coarse[:, :-1], reject_uv)
    groups = np.arange(len(starts)) * _LOOP_GROUPS // len(starts)
    averages = SubAverages.of(loops, weights, groups, segment.seconds(starts + length))
    # A response ends where it began. The EEG does not, and its step would leak into every band.
    rows = averages.rows
    drift = (rows[:, -_LEVEL:] - rows[:, :_LEVEL]).sum(axis=1, keepdims=True) / (_LEVEL * length)
    spectra = fft.rfft(rows[:, _LEVEL:] - drift * np.arange(length, dtype=np.float32))
    return averages.with_rows(spectra[:, : harmonics(loop)].copy().view(np.float32))


def harmonics(loop: Loop) -> int:
    """How many of a loop's harmonics are kept, counting the constant one."""
    return int(HIGHEST_HZ * loop.length_ms / 1000) + 1


def _centred(sweeps: Floats) -> Floats:
    """About the mean of every tenth sample, which is near enough."""
    return np.asarray(sweeps - sweeps[:, :: 2 * PER_MS].mean(axis=1, keepdims=True))
