"""One channel's spectrum over time, for the eye only: no alarm rests on it."""

import base64

import numpy as np
from numpy.typing import NDArray

from station.ward.series import Series

BINS = 60  # 0.5 to 30 Hz, in steps of 0.5 Hz
FLOOR_DB, CEILING_DB = -20, 25  # of 1 µV²/Hz

_COLUMN_S = 3
_FULL_SCALE_UV = 1e6


class Spectrogram:
    """Each column is Welch's estimate from the two overlapping 2 s segments of 3 s of trace."""

    def __init__(self, span_s: int) -> None:
        self._columns: Series[bytes] = Series(_COLUMN_S, span_s)

    def update(self, t: float, seconds: list[list[float] | None]) -> None:
        """`seconds` is the recent trace, ending at `t`."""
        self._columns.advance(t)
        if round(t) % _COLUMN_S:
            return
        whole = [second for second in seconds[-_COLUMN_S:] if second]
        if len(whole) == _COLUMN_S and len({len(second) for second in whole}) == 1:
            self._columns.set_newest(_levels(np.array(whole)))

    def image(self) -> str:
        """Base64 of the columns, oldest first: 1 to 255 from floor to ceiling, 0 for no signal."""
        columns = (column or bytes(BINS) for column in self._columns.values())
        return base64.b64encode(b"".join(columns)).decode()


def _levels(seconds_uv: NDArray[np.float64]) -> bytes:
    rate_hz = seconds_uv.shape[1]
    uv = seconds_uv.clip(-_FULL_SCALE_UV, _FULL_SCALE_UV)
    segments = np.hstack([uv[:-1], uv[1:]])
    taper = np.hanning(2 * rate_hz + 1)[:-1]
    spectra = np.fft.rfft((segments - segments.mean(axis=1, keepdims=True)) * taper)
    density = 2 * (np.abs(spectra[:, 1 : BINS + 1]) ** 2).mean(axis=0) / (rate_hz * taper @ taper)
    share = (10 * np.log10(density + 1e-12) - FLOOR_DB) / (CEILING_DB - FLOOR_DB)
    levels = np.rint(1 + 254 * share.clip(0, 1)).astype(np.uint8)
    return bytes(levels.tobytes()).ljust(BINS, b"\0")
