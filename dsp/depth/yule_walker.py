"""An autoregressive model's spectrum, from an epoch's autocorrelation."""

import numpy as np
from scipy.linalg import solve_toeplitz

from dsp.arrays import Floats
from dsp.window import EEG_RATE_HZ

STEP_HZ = 0.25
NOISE_SHARE = 1e-3  # 30 dB below the signal

_POINTS = round(EEG_RATE_HZ / STEP_HZ)
_FLOOR_UV2 = 1e-12


def autocorrelation(uv: Floats, order: int) -> Floats:
    """Lags 0 to `order` of one epoch, less its mean. Biased, which keeps the model stable."""
    centred = uv - uv.mean()
    return np.correlate(np.append(centred, np.zeros(order)), centred, "valid") / len(uv)


def spectrum(lags: Floats) -> Floats:
    """One-sided density in µV²/Hz, every `STEP_HZ` from 0 Hz, by Levinson and Durbin."""
    # White noise adds to lag 0 alone. Adding that share, rather than a random draw of the noise,
    # bounds the condition number for any input: pure tones and a flat line too.
    power = lags[0] * (1 + NOISE_SHARE) + _FLOOR_UV2
    column = lags[:-1].copy()
    column[0] = power
    weights = solve_toeplitz(column, lags[1:], check_finite=False)
    response = np.fft.rfft(np.concatenate(([1.0], -weights)), _POINTS)
    innovation = power - weights @ lags[1:]
    density: Floats = (2 * innovation / EEG_RATE_HZ) / np.abs(response) ** 2
    return density
