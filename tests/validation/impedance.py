"""Impedance readings against known values, under real EEG and mains.

Run as `python -m tests.validation.impedance`.
"""

import sys

import edfio
import numpy as np
from scipy.signal import resample_poly

from dsp.impedance import ImpedanceMeter, ImpedanceSettings
from dsp.window import Window
from tests.support.recordings import recording

RATE_HZ = 5000
RAIL_UV = 100_000
KOHM = (1, 2, 5, 15, 50, 100)


def read(uv, testing, rate_hz=RATE_HZ):
    """The kΩ of each check in a signal of whole seconds, clipped as the board would."""
    uv = np.atleast_2d(uv).clip(-RAIL_UV, RAIL_UV)
    meter = ImpedanceMeter(ImpedanceSettings(), rate_hz, [(-RAIL_UV, RAIL_UV)] * len(uv))
    seconds = (slice(start, start + rate_hz) for start in range(0, len(testing), rate_hz))
    windows = (
        Window(n, part.start, uv[:, part], np.empty(0, int), testing[part])
        for n, part in enumerate(seconds)
    )
    return [check.kohm for check in map(meter.update, windows) if check]


def with_test(eeg_uv, kohm, random):
    """0.5 µA from an impure oscillator up to 10 % off tune, among offset, drift and mains."""
    time_s = np.arange(len(eeg_uv)) / RATE_HZ
    since_s = time_s - random.uniform(0.1, 1.4)
    testing = (since_s >= 0) & (since_s < 1.5)
    phase = 2 * np.pi * (5.8 * random.uniform(0.9, 1.1) * since_s + random.random())
    tone_uv = 0.5e-6 * kohm * 1e9 * (np.sin(phase) + 0.05 * np.sin(3 * phase))
    mains_hz = random.choice([50, 60]) + random.uniform(-0.2, 0.2)
    offset_uv = random.uniform(-60_000, 60_000) + random.uniform(-200, 200) * time_s
    hum_uv = 200 * np.sin(2 * np.pi * mains_hz * time_s)
    return eeg_uv + testing * tone_uv + offset_uv + hum_uv, testing


def errors(kohm, per_case):
    """As shares of the truth, at random moments of each operation; inf where unreadable."""
    random, found = np.random.default_rng(kohm), []
    for path in sorted(recording("anaesthesia").glob("*.edf")):
        eeg = edfio.read_edf(path).signals[0].data
        for start in random.integers(len(eeg) - 375, size=per_case):
            eeg_uv = resample_poly(eeg[start : start + 375], 40, 1)
            ((reading,),) = read(*with_test(eeg_uv, kohm, random))
            found.append(np.inf if reading is None else abs(reading / kohm - 1))
    return np.array(found)


def main():
    print("| True kΩ | Checks | Median error | Worst error |\n|---|---|---|---|")
    worst = 0
    for kohm in KOHM:
        found = errors(kohm, per_case=50)
        print(f"| {kohm} | {len(found)} | {np.median(found):.2%} | {found.max():.2%} |")
        worst = max(worst, found.max())
    return int(worst > 0.1)


if __name__ == "__main__":
    sys.exit(main())
