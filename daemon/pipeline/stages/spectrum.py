"""The spectral descriptors."""

from collections.abc import Mapping

from dsp.spectrum import Descriptors, Segment, SpectrumSettings, Welch
from dsp.suppression import Suppression
from dsp.window import Eeg
from hal import StreamInfo

_FLAT_S = 10  # after this long, frequencies would describe noise, or an EEG that has gone


class SpectrumStage:
    def __init__(self, settings: SpectrumSettings, info: StreamInfo) -> None:
        self._welch = Welch(settings, len(info.channels))

    def update(
        self, eeg: Eeg, segment: Segment, suppression: Mapping[int, Suppression]
    ) -> dict[int, Descriptors]:
        spectra = {n: own for n, own in self._welch.update(segment).items() if n not in eeg.stale}
        for n in spectra:
            if eeg.narrow_band:
                spectra[n] = spectra[n].without_gamma()
            if n in suppression and (suppression[n].flat_s >= _FLAT_S or eeg.brain[n].seems_flat):
                spectra[n] = spectra[n].without_frequencies()
        return spectra
