"""Finds the named peaks of a response. Waveforms start at the click, on the click grid."""

import numpy as np

from dsp.arrays import Floats, Ints
from dsp.evoked.programmes import PER_MS
from dsp.evoked.results import Peak

_V_MS, _USUAL_V_MS = (4.8, 11.0), 9.0  # later than usual, it must be all the clearer
_BRAINSTEM_SAMPLES = 20 * PER_MS
_TROUGH_MS = (0.8, 4.0)  # after wave V
_LEAST_V_SNR = 1.3  # the template lets through under two thirds of the waveform's noise
_LEAST_SNR = 3.5  # standard deviations, which noise seldom reaches in a window this short
_NEIGHBOUR_MS = (4, 25)
_NA_MS, _PA_MS, _P44_MS, _N1_MS = (12, 28), (20, 48), (35, 60), (70, 150)
_AROUND_MS = np.arange(-4 * PER_MS, 4 * PER_MS + 1) / PER_MS


def _bell(centre_ms: float, width_ms: float) -> Floats:
    bell = np.exp(-0.5 * ((_AROUND_MS - centre_ms) / width_ms) ** 2)
    return np.asarray(bell / bell.sum())


# Wave III can be taller. Wave V is the crest before the long fall.
_FALL_TEMPLATE = _bell(-0.05, 0.5) - _bell(2.1, 0.95)
_CREST_MS = 0.6  # how far the crest may lie from where the fall puts it
_NOISY_RATIO = 0.16  # of noise to the fall, from which noise moves a crest more than blurring does
_MOST_BLUR_MS, _MOST_FALL_SHARE = 0.3, 0.7


def smoothed(uv: Floats, width_ms: float) -> Floats:
    return np.correlate(uv, _bell(0, width_ms), "same")


def find_wave_v(uv: Floats, noise_uv: float, start_ms: float) -> Peak | None:
    """Wave V of a brainstem response, if it stands clear of the noise.

    A clean waveform is read at its crest. The noisier it is, the more the steep fall is trusted.
    """
    uv = uv[:_BRAINSTEM_SAMPLES]
    falls = np.correlate(uv, _FALL_TEMPLATE, "same")
    places = _places(uv, *_V_MS)
    plausible = np.interp(places / PER_MS, (_USUAL_V_MS, _V_MS[1]), (1, 0.4))
    fall = int(places[(falls[places] * plausible).argmax()])
    if falls[fall] <= _LEAST_V_SNR * noise_uv:
        return None
    roughness = min(noise_uv / float(falls[fall]) / _NOISY_RATIO, 1)
    smooth = smoothed(uv, max(roughness * _MOST_BLUR_MS, 0.01))
    crest = _highest(smooth, _places(uv, fall / PER_MS - _CREST_MS, fall / PER_MS + _CREST_MS))
    trough_uv = smooth[_places(uv, *(crest / PER_MS + np.array(_TROUGH_MS)))].min()
    share = roughness * _MOST_FALL_SHARE
    place = (1 - share) * vertex(smooth, crest) + share * vertex(falls, fall)
    return Peak(start_ms + place / PER_MS, float(smooth[crest] - trough_uv))


def find_middle_peaks(uv: Floats, noise_uv: float, start_ms: float) -> dict[str, Peak]:
    """Na and Pa are the largest rise in their span; then Nb and Pb, as long as each is clear."""
    rises = [
        (uv[pa] - uv[na], na, pa)
        for na in _crests(-uv, *_NA_MS).tolist()
        for pa in _crests(uv, *_PA_MS).tolist()
        if _NEIGHBOUR_MS[0] <= (pa - na) / PER_MS <= _NEIGHBOUR_MS[1]
    ]
    if not rises or max(rises)[0] < _LEAST_SNR * noise_uv:
        return {}
    _, na, last = max(rises)
    found = {"Na": na, "Pa": last}
    for name, sign in (("Nb", -1), ("Pb", 1)):
        crests = _crests(sign * uv, *(last / PER_MS + np.array(_NEIGHBOUR_MS)))
        if not len(crests):
            break
        crest = _highest(sign * uv, crests)
        if sign * (uv[crest] - uv[last]) < _LEAST_SNR * noise_uv:
            break
        found[name] = last = crest
    return {name: _peak(uv, place, start_ms) for name, place in found.items()}


def find_slow_peaks(uv: Floats, noise_uv: float, start_ms: float) -> dict[str, Peak]:
    """The slow positive wave near 44 ms and N1, of a wide-band response."""
    found = {}
    for name, sign, span_ms in (("P44", 1, _P44_MS), ("N1", -1, _N1_MS)):
        crests = _crests(sign * uv, *span_ms)
        if len(crests) and sign * uv[crest := _highest(sign * uv, crests)] > _LEAST_SNR * noise_uv:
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
