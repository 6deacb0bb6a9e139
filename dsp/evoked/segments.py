"""Gathers windows into segments of ten seconds: on the click grid, and free of hum."""

from dataclasses import dataclass

import numpy as np

from dsp.arrays import Bools, Floats, Ints
from dsp.evoked.grid import Regridder
from dsp.evoked.hum import MainsComb
from dsp.evoked.programmes import GRID_HZ, LONGEST_LOOP_MS, PER_MS
from dsp.window import Eeg

SEGMENT_S = 10
CARRIED = round((LONGEST_LOOP_MS + 200) * PER_MS)
LENGTH = CARRIED + SEGMENT_S * GRID_HZ
_LOOKAHEAD = 400  # what ends later than this before the end is left to the next segment
OWN = range(CARRIED - _LOOKAHEAD, LENGTH - _LOOKAHEAD)
_OLDEST_MARK = -2 * CARRIED
_WIDEST_MARK = 5 * PER_MS  # marks closer than this are one click, which also bounds the work
_RINGING_S = 2  # how long after a click the samples are still wanted


@dataclass(frozen=True, slots=True)
class Segment:
    """Ten seconds, after the end of the last ten. It is overwritten by the next window."""

    end_s: int
    uv: Floats  # (channels, LENGTH); NaN where not valid
    valid: Bools  # (channels,); in the last second
    marks: Ints  # where clicks reach the ear; earlier ones are negative
    sounds: Ints  # those of them that are this segment's own to average
    artefacts: Ints  # where the earphone is driven
    start_ms: float  # the latency of the sample on a mark: what is left of the delay

    def seconds(self, places: Ints) -> Floats:
        return np.asarray(self.end_s + (places - LENGTH) / GRID_HZ)


class Segmenter:
    def __init__(self, rate_hz: float, channels: int, earphone_ms: float, converter_ms: float):
        self._regridder = Regridder(rate_hz, channels)
        self._comb: MainsComb | None = None
        self._uv: Floats = np.asarray(np.full((channels, LENGTH), np.nan, "f4"))
        self._marks: list[Ints] = []
        self._delay = round((earphone_ms + converter_ms) * PER_MS)
        self._start_ms = self._delay / PER_MS - earphone_ms - converter_ms
        self._earphone = round(earphone_ms * PER_MS)
        self._gathered_s = 0
        self._silent_s = _RINGING_S

    def update(self, eeg: Eeg) -> Segment | None:
        if self._gathered_s == SEGMENT_S:
            self._carry_over()
        self._silent_s = 0 if len(eeg.raw.clicks) else self._silent_s + 1
        self._store(eeg, CARRIED + self._gathered_s * GRID_HZ)
        self._gathered_s += 1
        if self._gathered_s < SEGMENT_S:
            return None
        marks = np.concatenate(self._marks)
        marks = marks[np.diff(marks, prepend=2 * _OLDEST_MARK) >= _WIDEST_MARK]
        self._marks = [marks]
        own = marks[(marks >= OWN.start) & (marks < OWN.stop)]
        artefacts = marks - self._earphone
        return Segment(
            eeg.raw.second + 1, self._uv, eeg.valid, marks, own, artefacts, self._start_ms
        )

    def _store(self, eeg: Eeg, place: int) -> None:
        uv, clicks = self._regridder.update(eeg.raw)
        self._marks.append(clicks + (place + self._delay))
        second = self._uv[:, place : place + GRID_HZ]
        # The hum is fitted to a whole second, so one with any gap is left out.
        whole = eeg.valid & np.isfinite(eeg.raw.uv).all(axis=1)
        second[:] = np.nan
        if self._silent_s < _RINGING_S and whole.any():
            second[whole] = self._without_hum(uv[whole], eeg.mains_hz)

    def _without_hum(self, uv: Floats, mains_hz: int | None) -> Floats:
        if mains_hz is None:
            return uv
        if self._comb is None or self._comb.nominal_hz != mains_hz:
            self._comb = MainsComb(mains_hz)
        uv = uv.astype(np.float32)
        centred = uv - uv[:, GRID_HZ // 2, None]
        if np.isnan(centred[:, 0].sum()):  # regridding drags in the end of a gap
            centred = np.nan_to_num(centred)
        return uv - self._comb.hum(centred)

    def _carry_over(self) -> None:
        self._uv[:, :CARRIED] = self._uv[:, -CARRIED:]
        marks = self._marks[0] - SEGMENT_S * GRID_HZ
        self._marks = [marks[marks >= _OLDEST_MARK]]
        self._gathered_s = 0
