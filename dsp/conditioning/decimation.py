"""Offset, mains and everything above the EEG removed; the rest at the EEG rate."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import signal

from dsp.arrays import Bools, Complexes, Floats
from dsp.conditioning.initial_conditions import extrapolate_back
from dsp.conditioning.mains import visible_mains_hz
from dsp.conditioning.resampling import WIDE_RATE_HZ, Resampler
from dsp.filters import BlockFilter
from dsp.window import EEG_RATE_HZ, Window

HIGH_PASS_HZ = 0.1
_PASS_HZ, _STOP_HZ = 48.0, 59.0  # so 60 Hz mains is in the stop band
_REJECTION_DB = 96.0
_NOTCH_HALF_WIDTH_HZ = 1.6
_NOTCH_ORDER = 4
_RINGING_S = 4
_TYPICAL_HZ = 8.0  # where the delay is read


@dataclass(frozen=True, slots=True)
class Decimated:
    uv: Floats  # (channels, EEG_RATE_HZ)
    wide_uv: Floats  # (channels, WIDE_RATE_HZ); offset, mains and muscle are still in it


class Decimator:
    """The filters alone, with no judgement of quality. It needs windows without gaps."""

    def __init__(self, rate_hz: float, channels: int, mains_hz: int | None = None) -> None:
        self._rate_hz = rate_hz
        self._resampler = Resampler(rate_hz, channels)
        low_pass = _low_pass()
        thinning = WIDE_RATE_HZ // EEG_RATE_HZ
        self._low_pass = BlockFilter(low_pass, channels, WIDE_RATE_HZ, thinning)
        high_pass = signal.butter(1, HIGH_PASS_HZ, "highpass", fs=EEG_RATE_HZ, output="sos")
        notch = _notch(rate_hz, mains_hz)
        self._notch = BlockFilter(np.vstack([high_pass, notch]), channels, EEG_RATE_HZ)
        self._fresh = np.ones(channels, dtype=bool)
        self.delay_s = self._resampler.delay_s + _delay_s(low_pass, WIDE_RATE_HZ)
        self.delay_s += _delay_s(notch, EEG_RATE_HZ)

    def restart(self, channels: Bools) -> None:
        """Has those channels forget their past when the next window comes."""
        self._fresh |= channels

    def update(self, window: Window) -> Decimated:
        lead = window.first_index - window.second * self._rate_hz
        if self._fresh.any():
            self._start(window.uv, lead)
        wide_uv = self._resampler.update(window.uv, lead)
        return Decimated(self._notch.update(self._low_pass.update(wide_uv)), wide_uv)

    def _start(self, uv: Floats, lead: float) -> None:
        fresh, self._fresh = self._fresh, np.zeros_like(self._fresh)
        past = extrapolate_back(uv[fresh], self._rate_hz)
        self._resampler.restart(fresh, past.at(np.arange(-self._resampler.taps, 0) / self._rate_hz))
        level_uv = np.zeros(len(uv))
        level_uv[fresh] = past.level_uv
        self._low_pass.settle(fresh, level_uv)
        self._notch.settle(fresh, level_uv)
        if past.hum_uv.any():
            lag_s = self._resampler.delay_s + lead / self._rate_hz
            for second in range(-_RINGING_S, 0):
                wide_uv = past.at(second - lag_s + np.arange(WIDE_RATE_HZ) / WIDE_RATE_HZ)
                self._notch.update(self._low_pass.update(wide_uv, fresh), fresh)


def response(hz: Floats) -> Complexes:
    """The gain and phase lead that removing the offset leaves in `Eeg.uv`."""
    return np.asarray(1j * hz / (1j * hz + HIGH_PASS_HZ))


@cache
def _low_pass() -> Floats:
    """Recursive, because its short delay keeps an artefact in the window that was blamed for it."""
    ripple_db = 0.002
    order, _ = signal.ellipord(_PASS_HZ, _STOP_HZ, ripple_db, _REJECTION_DB, fs=WIDE_RATE_HZ)
    sos = signal.ellip(order, ripple_db, _REJECTION_DB, _PASS_HZ, fs=WIDE_RATE_HZ, output="sos")
    # An offset must pass exactly, or the next filter would start from the wrong level.
    sos[0, :3] /= abs(signal.sosfreqz(sos, [0.0], fs=WIDE_RATE_HZ)[1][0])
    return sos


@cache
def _notch(rate_hz: float, mains_hz: int | None) -> Floats:
    """A stop band wide enough for mains that wanders."""
    # 60 Hz is the low-pass's to stop. A low rate folds hum down, to where the notch must follow.
    hum_hz = 50.0
    if mains_hz in visible_mains_hz(rate_hz) and rate_hz - mains_hz < min(mains_hz, _STOP_HZ):
        hum_hz = rate_hz - mains_hz
    edges_hz = [hum_hz - _NOTCH_HALF_WIDTH_HZ, hum_hz + _NOTCH_HALF_WIDTH_HZ]
    return signal.butter(_NOTCH_ORDER, edges_hz, "bandstop", fs=EEG_RATE_HZ, output="sos")


def _delay_s(sos: Floats, rate_hz: int) -> float:
    _, gain = signal.sosfreqz(sos, [_TYPICAL_HZ], fs=rate_hz)
    return float(-np.angle(gain[0]) / (2 * np.pi * _TYPICAL_HZ))
