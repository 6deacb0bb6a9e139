"""Finds the named peaks of a response. Waveforms start at the click, on the click grid."""

import numpy as np
from scipy.ndimage import correlate1d

from dsp.arrays import Floats, Ints
from dsp.evoked.programmes import PER_MS
from dsp.evoked.results import Peak

_V_MS = (4.8, 11.0)  # 5 to 9 ms with level and earphone, and room to be late
_TROUGH_MS = (0.8, 4.0)  # after wave V
_V_CLEARANCE = 2.5  # times the noise of the waveform
_CLEARANCE = 3.0
_NEIGHBOUR_MS = (4, 25)
_NA_MS, _PA_MS, _P44_MS, _N1_MS = (12, 28), (20, 48), (35, 60), (70, 150)
_AROUND_MS = np.arange(-4 * PER_MS, 4 * PER_MS + 1) / PER_MS


def _bell(centre_ms: float, width_ms: float) -> Floats:
    bell = np.exp(-0.5 * ((_AROUND_MS - centre_ms) / width_ms) ** 2)
    return np.asarray(bell / bell.sum())


# Wave III can be taller. Wave V is the crest before the long fall.
_FALL = _bell(-0.2, 0.6) - _bell(2.0, 0.9)
_CREST_MS = 0.7  # how far the crest may lie from where the fall puts it


def smoothed(uv: Floats, width_ms: float) -> Floats:
    return correlate1d(uv, _bell(0, width_ms))


def find_wave_v(uv: Floats, noise_uv: float, start_ms: float) -> Peak | None:
    """Wave V of a brainstem response, if it stands clear of the noise."""
    falls = correlate1d(uv, _FALL)
    near = _highest(falls, _places(uv, *_V_MS))
    if falls[near] < _V_CLEARANCE * noise_uv * 0.6:
        return None
    # The noisier the waveform, the more a steady reading is worth a little bias.
    smooth = smoothed(uv, float(np.clip(1.5 * noise_uv / falls[near], 0.05, 0.4)))
    crest = _highest(smooth, _places(uv, near / PER_MS - _CREST_MS, near / PER_MS + _CREST_MS))
    trough_uv = smooth[_places(uv, *(crest / PER_MS + np.array(_TROUGH_MS)))].min()
    return Peak(start_ms + vertex(smooth, crest) / PER_MS, float(smooth[crest] - trough_uv))


def find_middle_peaks(uv: Floats, noise_uv: float, start_ms: float) -> dict[str, Peak]:
    """Na and Pa are the largest rise in their span; then Nb and Pb, as long as each is clear."""
    rises = [
        (uv[pa] - uv[na], na, pa)
        for na in _crests(-uv, *_NA_MS).tolist()
        for pa in _crests(uv, *_PA_MS).tolist()
        if _NEIGHBOUR_MS[0] <= (pa - na) / PER_MS <= _NEIGHBOUR_MS[1]
    ]
    if not rises or max(rises)[0] < _CLEARANCE * noise_uv:
        return {}
    _, na, last = max(rises)
    found = {"Na": na, "Pa": last}
    for name, sign in (("Nb", -1), ("Pb", 1)):
        crests = _crests(sign * uv, *(last / PER_MS + np.array(_NEIGHBOUR_MS)))
        if not len(crests) or abs(uv[crest := _highest(sign * uv, crests)] - uv[last]) < (
            _CLEARANCE * noise_uv
        ):
            break
        found[name] = last = crest
    return {name: _peak(uv, place, start_ms) for name, place in found.items()}


def find_slow_peaks(uv: Floats, noise_uv: float, start_ms: float) -> dict[str, Peak]:
    """The slow positive wave near 44 ms and N1, of a wide-band response."""
    found = {}
    for name, sign, span_ms in (("P44", 1, _P44_MS), ("N1", -1, _N1_MS)):
        crests = _crests(sign * uv, *span_ms)
        if len(crests) and sign * uv[crest := _highest(sign * uv, crests)] > _CLEARANCE * noise_uv:
            found[name] = _peak(uv, crest, start_ms)
    return found


def vertex(values: Floats, place: int) -> float:
    """Where the parabola through a point and its neighbours turns, within half a step."""
    if not 0 < place < len(values) - 1:
        return place
    before, at, after = values[place - 1 : place + 2].tolist()
    bend = before - 2 * at + after
    return place + (min(max((before - after) / (2 * bend), -0.5), 0.5) if bend else 0)


def _peak(uv: Floats, place: int, start_ms: float) -> Peak:
    return Peak(start_ms + vertex(uv, place) / PER_MS, float(uv[place]))


def _places(uv: Floats, first_ms: float, last_ms: float) -> Ints:
    return np.arange(round(first_ms * PER_MS), min(round(last_ms * PER_MS) + 1, len(uv) - 1))


def _crests(uv: Floats, first_ms: float, last_ms: float) -> Ints:
    places = _places(uv, first_ms, last_ms)
    return places[(uv[places] > uv[places - 1]) & (uv[places] >= uv[places + 1])]


def _highest(values: Floats, places: Ints) -> int:
    return int(places[values[places].argmax()])
