"""Synthetic rhythms whose depth measures are known."""

import numpy as np


def tone(hz, uv, seconds, rate_hz=128):
    return uv * np.cos(2 * np.pi * hz * np.arange(round(seconds * rate_hz)) / rate_hz)


def band_noise(rng, band_hz, rms_uv, seconds, rate_hz=128):
    """Complex: the real part is the signal, and the angle is its phase."""
    count = round(seconds * rate_hz)
    hz = np.fft.fftfreq(count, 1 / rate_hz)
    inside = (band_hz[0] <= hz) & (hz <= band_hz[1])
    analytic = np.fft.ifft(np.fft.fft(rng.normal(size=count)) * inside)
    return analytic * rms_uv / analytic.real.std()


def coupled(rng, phase_rad, seconds, rate_hz=128, band_hz=(2.0, 3.0), depth=0.6):
    """Irregular delta, alpha that is largest at that phase of it, and broadband noise."""
    delta = band_noise(rng, band_hz, 20, seconds, rate_hz)
    swell = 1 + depth * np.cos(np.angle(delta) - phase_rad)
    # At 9 Hz, so that even 4 Hz modulation leaves a sideband within the alpha filter.
    noise = band_noise(rng, (0.1, 45), 3, seconds, rate_hz)
    return delta.real + swell * tone(9, 12, seconds, rate_hz) + noise.real


def uncoupled(rng, seconds, rate_hz=128):
    bands = [((0.1, 4), 20), ((8, 13), 10), ((0.1, 45), 3)]
    return sum(band_noise(rng, *band, seconds, rate_hz).real for band in bands)


def phase_error(found_rad, true_rad):
    return np.abs(np.angle(np.exp(1j * (np.asarray(found_rad) - true_rad))))
