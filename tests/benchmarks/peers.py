"""The one job that every peer can do: notch, decimate to about 125 Hz, 2 s band powers.

Each maker returns a function from one second of (2, 5000) samples to (decimated, band powers).
"""

import numpy as np

RATE_HZ, THINNING = 5000, 40
BANDS_HZ = [(1, 4), (4, 8), (8, 13), (13, 30), (30, 48)]


def _bands(hz, density):
    return np.stack([density[:, (hz > low) & (hz <= high)].sum(1) for low, high in BANDS_HZ], 1)


class _TwoSeconds:
    def __init__(self):
        self._last = np.zeros((2, RATE_HZ // THINNING))

    def __call__(self, second):
        both, self._last = np.hstack([self._last, second]), second
        return both


def brainflow():
    from brainflow.data_filter import AggOperations, DataFilter, FilterTypes, WindowOperations

    two_seconds, blackman = _TwoSeconds(), WindowOperations.BLACKMAN_HARRIS.value

    def job(uv):
        uv = uv.copy()  # it filters in place
        for channel in uv:
            # Far cheaper than its own `remove_environmental_noise`, so the harder peer to beat.
            DataFilter.perform_bandstop(channel, RATE_HZ, 48, 52, 2, FilterTypes.BUTTERWORTH, 0)
            DataFilter.perform_lowpass(channel, RATE_HZ, 48, 4, FilterTypes.BUTTERWORTH, 0)
        mean = AggOperations.MEAN.value
        slow = np.array([DataFilter.perform_downsampling(c, THINNING, mean) for c in uv])
        spectra = [DataFilter.get_psd(c, RATE_HZ // THINNING, blackman) for c in two_seconds(slow)]
        return slow, [[DataFilter.get_band_power(s, *band) for band in BANDS_HZ] for s in spectra]

    return job


def mne():
    from mne import set_log_level
    from mne.filter import construct_iir_filter, filter_data, resample
    from mne.time_frequency import psd_array_welch

    set_log_level("ERROR")
    design = {"order": 4, "ftype": "butter", "output": "sos"}
    notch = construct_iir_filter(design, [48.5, 51.5], None, RATE_HZ, "bandstop")
    two_seconds = _TwoSeconds()

    def job(uv):
        clean = filter_data(uv, RATE_HZ, 51.5, 48.5, method="iir", iir_params=notch)
        slow = resample(clean, down=THINNING)
        density, hz = psd_array_welch(two_seconds(slow), 125, n_fft=250, window="blackman")
        return slow, _bands(hz, density)

    return job


def scipy():
    from scipy import signal

    notch = signal.tf2sos(*signal.iirnotch(50, 30, RATE_HZ))
    sos = np.vstack([notch, signal.cheby1(8, 0.05, 50, fs=RATE_HZ, output="sos")])
    state, two_seconds = np.zeros((len(sos), 2, 2)), _TwoSeconds()

    def job(uv):
        clean, state[:] = signal.sosfilt(sos, uv, zi=state)
        slow = clean[:, ::THINNING]
        return slow, _bands(*signal.welch(two_seconds(slow), 125, "blackman", nperseg=250))

    return job


def cortexd():
    from itertools import count

    from dsp.conditioning import Decimator
    from dsp.spectrum import Segmenter, band_weights
    from dsp.window import EEG_RATE_HZ, Eeg, Quality, Window

    decimator, segmenter, seconds = Decimator(RATE_HZ, 2, 50), Segmenter(), count()
    valid, clicks, testing = np.ones(2, bool), np.empty(0, np.int64), np.zeros(RATE_HZ, bool)
    good, present = (Quality.GOOD,) * 2, np.ones((2, EEG_RATE_HZ), bool)
    bands = band_weights(*BANDS_HZ)

    def job(uv):
        second = next(seconds)
        window = Window(second, second * RATE_HZ, uv, clicks, testing)
        slow = decimator.update(window).uv
        return slow, segmenter.update(Eeg(window, slow, good, valid, present)).density @ bands

    return job


MAKERS = {"BrainFlow": brainflow, "MNE": mne, "SciPy": scipy, "cortexd": cortexd}


def alias_rejection_db(make):
    """The least loss of any tone from 80 to 2400 Hz, where it folds into 1 to 48 Hz."""
    t = np.arange(6 * RATE_HZ) / RATE_HZ
    worst = 0.0
    for tone_hz in np.geomspace(80.3, 2400, 40):
        job, tone = make(), np.tile(np.cos(2 * np.pi * tone_hz * t), (2, 1))
        slow = np.hstack([job(second.copy())[0] for second in np.hsplit(tone, 6)][-2:])[0]
        taper = np.hanning(len(slow))
        amplitudes = np.abs(np.fft.rfft(slow * taper)) * 2 / taper.sum()
        worst = max(worst, amplitudes[2:97].max())
    return -20 * np.log10(worst)
