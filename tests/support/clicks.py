"""Responses to clicks, convolved with a programme and buried in EEG, noise and mains."""

from dataclasses import replace
from functools import cache

import edfio
import numpy as np
from scipy import signal

from daemon.config import Config
from dsp.evoked.analysis import EvokedAnalysis
from dsp.evoked.programmes import PROGRAMMES, Loop, Programme
from dsp.evoked.settings import EvokedSettings
from dsp.evoked.totals import Totals
from dsp.window import Eeg, Window
from tests.support.recordings import recording

FINE_HZ = 48_000
# Model-labelled, in ms. A person, then the level in dB.
WAVE_V_MS = {"N1_100": 6.0, "N2_100": 6.4, "N2_80": 6.8, "N5_100": 6.0, "N5_80": 6.4}


@cache
def human(name):
    """One person's averaged response at 48 kHz, its cut ends faded."""
    table = np.genfromtxt(recording("evoked/human-abr-averages.csv"), delimiter=",", names=True)
    uv = table[f"{name}dB_uV"]
    return uv * signal.windows.tukey(len(uv), 0.1)


def textbook():
    """Waves III and V, then Na, Pa, Nb and Pb, at the published awake latencies."""
    ms = np.arange(100 * FINE_HZ // 1000) * 1000 / FINE_HZ
    waves = [(5.2, 0.3, 0.35), (7.3, 0.35, 0.45), (9, -0.3, 0.7)]
    waves += [(19, -0.6, 3), (30, 0.8, 4), (44, -0.5, 4), (55, 0.45, 5)]
    return sum(uv * np.exp(-0.5 * ((ms - at) / width) ** 2) for at, uv, width in waves)


def delayed(response, ms):
    return np.concatenate((np.zeros(round(ms * FINE_HZ / 1000)), response))


def repeating(length_ms, clicks_ms=(0.0,)):
    return Programme(((1, Loop(length_ms, clicks_ms)),))


def click_times(programme, seconds, start_s=0.0):
    """In seconds, for a recording that begins `start_s` into the programme."""
    programme = PROGRAMMES.get(programme, programme)
    cycles = np.arange(np.ceil(1000 * (seconds + start_s) / programme.length_ms))[:, None]
    times = ((cycles * programme.length_ms + programme.clicks_ms) / 1000 - start_s).ravel()
    return times[(times >= 0) & (times < seconds - 1e-3)]


def marks(times, rate_hz=5000):
    return np.rint(times * rate_hz).astype(int)


def evoke(response, times, seconds, rate_hz=5000):
    """The sum of the responses to these clicks, each at its exact time."""
    cutoff_hz = min(0.45 * rate_hz, 2200)
    smooth = np.convolve(response, signal.firwin(481, cutoff_hz, fs=FINE_HZ), "same")
    places = marks(times, rate_hz)[:, None] + np.arange(len(response) * rate_hz // FINE_HZ)
    places = places.astype(int)
    uv = np.interp((places / rate_hz - times[:, None]) * FINE_HZ, np.arange(len(smooth)), smooth)
    count = round(seconds * rate_hz)
    return np.bincount(places.ravel(), uv.ravel(), count)[:count]


def muscle(rng, seconds, rate_hz=5000, uv=2.0):
    band = signal.butter(4, (30, min(1500, 0.45 * rate_hz)), "bandpass", fs=rate_hz, output="sos")
    noise = signal.sosfilt(band, rng.standard_normal(round(seconds * rate_hz)))
    return noise * (uv / noise.std())


def mains(rng, seconds, rate_hz=5000, hz=50, uv=20.0, drift_hz=0.05):
    """Wanders about its nominal frequency, with third and fifth harmonics."""
    t = np.arange(round(seconds * rate_hz)) / rate_hz
    period_s = rng.uniform(60, 240)
    wander = drift_hz * period_s * np.sin(2 * np.pi * (t / period_s + rng.random()))
    sine = np.sin(2 * np.pi * hz * t + wander)
    square = sine * sine
    third, fifth = 3 - 4 * square, 5 + square * (16 * square - 20)
    return uv * sine * (1 + 0.2 * third + 0.08 * fifth)


@cache
def _operation(case):
    return edfio.read_edf(recording(f"anaesthesia/case{case}.edf")).get_signal("EEG").data


def operation_s(case):
    return len(_operation(case)) // 125


def real_eeg(case, start_s, seconds, rate_hz=5000):
    """Part of a real operation, with its sensor checks and artefacts."""
    part = _operation(case)[125 * start_s : 125 * (start_s + seconds)]
    return signal.resample_poly(part, rate_hz, 125, window=("kaiser", 10), padtype="line")


def without_depth(**tables):
    """The defaults, less the analyses that play no part in hypoxia."""
    config = Config()
    names = ("autoregressive", "coupling", "time_domain", "correlation")
    off = {name: replace(getattr(config, name), enabled=False) for name in names}
    return replace(config, **off, **tables)


def analysed(uv, clicks, rate_hz=5000, mains_hz=None, settings=None, **options):
    """One channel's results from the evoked analysis alone, to which only NaN is invalid."""
    analysis = EvokedAnalysis(settings or EvokedSettings(), rate_hz, 1, **options)
    results = []
    for second in range(int(len(uv) / rate_hz + 0.001)):
        first, end = np.ceil(np.array([second, second + 1]) * rate_hz).astype(int).tolist()
        own = clicks[slice(*clicks.searchsorted([first, end]))] - first
        window = Window(second, first, uv[None, first:end], own, np.zeros(end - first, bool))
        valid = np.isfinite(window.uv).all(axis=1)
        results += analysis.update(replace(Eeg.unusable(window), valid=valid, mains_hz=mains_hz))
    return results


def totalled(results):
    totals = Totals(EvokedSettings())
    for result in results:
        totals.add(result.epochs)
    return totals


def transform(response, hz):
    """Its Fourier integral, in µV·s."""
    turns = np.outer(hz, np.arange(len(response)) / FINE_HZ)
    return np.exp(-2j * np.pi * turns) @ response / FINE_HZ


def in_band(response, loop, lowest_hz):
    """What a perfect analysis of this loop would give, at 5000 Hz."""
    hz = np.arange(int(1.5 * loop.length_ms) + 1) * 1000 / loop.length_ms
    return np.fft.irfft(5000 * transform(response, hz) * (hz >= lowest_hz), loop.samples)


def true_phasor(response, loop):
    clicks = np.exp(-2j * np.pi * loop.rate_hz * np.array(loop.clicks_ms) / 1000).sum()
    return 2000 / loop.length_ms * clicks * transform(response, [loop.rate_hz])[0]
