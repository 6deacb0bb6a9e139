"""The EEG's size from 4 to 13 Hz, where drift and muscle add little, and its spectrum."""

from dataclasses import dataclass
from math import isnan, nan, sqrt
from statistics import fmean

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, ndimage, signal

from dsp.arrays import Bools, Floats
from dsp.conditioning import HIGH_PASS_HZ
from dsp.suppression.spikes import cut_spikes, interpolated
from dsp.window import EEG_RATE_HZ, EIGHTHS, Eeg

LAG_EIGHTHS = 4  # an eighth's level needs the three after it, and the filter's delay
HALVES = 2  # of a second: the time step of the spectra

_EIGHTH = EEG_RATE_HZ // EIGHTHS  # samples
_NEIGHBOURS = 3  # on each side, in the median
_KEPT = 3 * EEG_RATE_HZ  # samples; the filter forgets its start within the first second
_JUDGED = slice(2 * EIGHTHS - LAG_EIGHTHS, 3 * EIGHTHS - LAG_EIGHTHS)  # of the eighths kept
_FILTER_DELAY = 12  # samples, in the middle of the band
_MUSCLE_BAND_HZ = 20
_NOTICED_GAP = 6  # samples. A briefer gap does not spoil its eighth
_STEP_OVER_USUAL = 5.0  # in Gaussian noise, the largest change is 1.8 times the 90th centile
_LEAST_STEP_UV = 50.0


@dataclass(frozen=True, slots=True)
class Densities:
    """Of one second, in µV²/Hz."""

    slow: float  # 1 to 3 Hz: the drift of a scalp, or slow waves
    middle: float  # 5 to 12 Hz
    spindle: float  # 9 to 18 Hz, which bursts fill, and blinks do not
    beta: float  # 14 to 24 Hz, which even the narrowest source passes
    muscle: float  # 21 to 40 Hz


@dataclass(frozen=True, slots=True)
class Second:
    """One channel's second that ended LAG_EIGHTHS before its newest window did."""

    levels_uv: list[float]  # for each eighth; NaN where it is not usable
    roughness_uv: list[float]  # the RMS of each about its own trend, which cannot ring
    spectra: list[Densities | None]  # of the second that ends with each half; None under artefact
    muscle_uv: float  # RMS from 21 to 40 Hz; 0 under artefact
    spikes_uv: float  # the size of the spikes that were cut out, if they were regular; else 0
    has_step: bool

    @property
    def level_uv(self) -> float:
        """The median of its eighths; NaN if none is usable."""
        known_uv = sorted(level_uv for level_uv in self.levels_uv if not isnan(level_uv))
        return known_uv[len(known_uv) // 2] if known_uv else nan

    def spectrum_ending_with(self, eighth: int) -> Densities | None:
        halves, left_over = divmod(eighth + 1, EIGHTHS // HALVES)
        return None if left_over else self.spectra[halves - 1]


class LevelMeter:
    """With `classical`, an eighth's level is simply its furthest sample from zero."""

    def __init__(self, channels: int, classical: bool) -> None:
        self._classical = classical
        self._uv = np.zeros((channels, _KEPT))
        self._valid = np.zeros((channels, _KEPT), dtype=bool)
        self._present = self._valid.copy()

    def update(self, eeg: Eeg) -> list[Second]:
        valid = np.broadcast_to(eeg.valid[:, None], eeg.uv.shape)
        self._uv = np.hstack([self._uv[:, EEG_RATE_HZ:], eeg.uv])
        self._valid = np.hstack([self._valid[:, EEG_RATE_HZ:], valid])
        self._present = np.hstack([self._present[:, EEG_RATE_HZ:], eeg.present & valid])
        return list(map(self._measure, self._uv, self._valid, self._present))

    def _measure(self, uv: Floats, valid: Bools, present: Bools) -> Second:
        uv = interpolated(uv, valid)
        cut = cut_spikes(uv)
        usable = _usable_eighths(present)
        eighths_uv = cut.uv.reshape(-1, _EIGHTH)[_JUDGED]
        if self._classical:
            levels_uv = roughness_uv = np.abs(uv).reshape(-1, _EIGHTH).max(axis=1)[_JUDGED]
        else:
            roughness_uv = np.linalg.norm(eighths_uv @ _ROUGHNESS, axis=1)
            levels_uv = _levels_uv(cut.uv, cut.kept, usable)
        spectra = _spectra(cut.uv, valid)
        return Second(
            np.where(usable[_JUDGED], levels_uv, np.nan).tolist(),
            np.where(usable[_JUDGED], roughness_uv, np.nan).tolist(),
            spectra,
            sqrt(_MUSCLE_BAND_HZ * fmean([each.muscle for each in spectra if each] or [0])),
            cut.regular_uv,
            _has_step(uv),
        )


def _usable_eighths(present: Bools) -> Bools:
    if not present.all():
        present = ~ndimage.binary_opening(~present, np.ones(_NOTICED_GAP, bool))
    return np.asarray(present.reshape(-1, _EIGHTH).all(axis=1))


def _levels_uv(uv: Floats, kept: Bools, usable: Bools) -> Floats:
    """The root of the median mean square of seven neighbouring eighths, or of those usable."""
    around = slice(_JUDGED.start - _NEIGHBOURS, _JUDGED.stop + _NEIGHBOURS)
    powers_uv2 = (((uv - uv[0]) @ _BAND_PASS) ** 2).reshape(-1, _EIGHTH).mean(axis=1)
    powers_uv2 /= kept.mean()  # cutting out spikes took that share of the EEG with them
    powers_uv2[~usable[around]] = np.nan
    ranked = np.sort(sliding_window_view(powers_uv2, 2 * _NEIGHBOURS + 1))  # NaN comes last
    middles = np.isfinite(ranked).sum(axis=1) // 2
    return np.asarray(np.sqrt(ranked[np.arange(EIGHTHS), middles]))


def _spectra(uv: Floats, valid: Bools) -> list[Densities | None]:
    # Undoes the high-pass, whose slow recovery from a held level would pass for drift.
    uv = uv + 2 * np.pi * HIGH_PASS_HZ / EEG_RATE_HZ * uv.cumsum()
    densities = (uv[_FRAMES] @ _FOURIER) ** 2 @ _BAND_MEANS
    return [
        Densities(*row) if is_valid else None
        for row, is_valid in zip(densities.tolist(), map(np.all, valid[_FRAMES]), strict=True)
    ]


def _has_step(uv: Floats) -> bool:
    """A change within two samples that is far beyond this signal's usual ones."""
    changes_uv = np.abs(uv[2:] - uv[:-2])
    largest_uv = changes_uv[_JUDGED.start * _EIGHTH : _JUDGED.stop * _EIGHTH].max()
    usual_uv = np.sort(changes_uv)[len(changes_uv) * 9 // 10]
    return bool(largest_uv > max(_STEP_OVER_USUAL * usual_uv, _LEAST_STEP_UV))


def _band_pass() -> Floats:
    """The matrix that filters the samples kept, and gives those of the eighths around _JUDGED."""
    sos = signal.butter(3, (4, 13), "bandpass", fs=EEG_RATE_HZ, output="sos")
    first = (_JUDGED.start - _NEIGHBOURS) * _EIGHTH + _FILTER_DELAY
    count = (EIGHTHS + 2 * _NEIGHBOURS) * _EIGHTH
    return np.ascontiguousarray(signal.sosfilt(sos, np.eye(_KEPT))[:, first : first + count])


def _fourier() -> tuple[Floats, Floats]:
    """The matrices that take a second to its detrended Hann spectrum, and that to `Densities`."""
    hz = np.tile(np.arange(1, 41), 2)
    phases = np.repeat([0, np.pi / 2], 40)
    waves = np.cos(2 * np.pi * np.outer(np.arange(EEG_RATE_HZ) / EEG_RATE_HZ, hz) + phases)
    taper = signal.windows.hann(EEG_RATE_HZ, sym=False)
    waves *= taper[:, None] * np.sqrt(2 / EEG_RATE_HZ / (taper @ taper))
    bands_hz = ((1, 3), (5, 12), (9, 18), (14, 24), (21, 40))
    within = np.column_stack([(low <= hz) & (hz <= high) for low, high in bands_hz])
    return signal.detrend(waves, axis=0), 2 * within / within.sum(axis=0)


# Takes an eighth to its cosines from 4 to 24 Hz, less its trend. Their squares sum to its power.
_ROUGHNESS = fft.dct(signal.detrend(np.eye(_EIGHTH)), norm="ortho")[:, 1:7] / np.sqrt(_EIGHTH)
_BAND_PASS = _band_pass()
_FOURIER, _BAND_MEANS = _fourier()
_FRAME_ENDS = _JUDGED.stop * _EIGHTH - np.array([EEG_RATE_HZ // HALVES, 0])
_FRAMES = _FRAME_ENDS[:, None] + np.arange(-EEG_RATE_HZ, 0)
