"""`light_anaesthesia`: an advisory, off unless configured."""

from collections.abc import Mapping

from daemon.alarms.table import Condition, Finding
from daemon.pipeline.stage import Output
from dsp.depth.lightness import FastRatio, LightAnaesthesiaSettings, Persistence
from dsp.spectrum import Descriptors
from dsp.suppression import Suppression
from dsp.window import Eeg
from hal import StreamInfo

_SEEN = {
    "fast_ratio": "fast activity is high, as when awake",
    "published": "median frequency is high, with alpha above delta",
}


class LightAnaesthesiaStage:
    def __init__(self, settings: LightAnaesthesiaSettings, info: StreamInfo) -> None:
        self._settings = settings
        self._names = info.names
        self._ratios = FastRatio(settings.window_s, len(info.channels))
        self._verdicts = [Persistence(settings.onset_s, settings.clear_s) for _ in info.channels]

    def update(
        self,
        eeg: Eeg,
        suppression: Mapping[int, Suppression],
        spectra: Mapping[int, Descriptors],
        out: Output,
    ) -> dict[int, float | None]:
        """Returns each channel's fast ratio."""
        rule, with_gamma = self._settings.rule, eeg.intact & (not eeg.narrow_band)
        ratios = dict(enumerate(self._ratios.update(eeg.uv, with_gamma)))
        for n, valid in enumerate(eeg.valid.tolist()):
            percent = suppression[n].ratio_percent if valid and n in suppression else None
            looks_light = sign(percent, ratios[n], spectra.get(n), self._settings)
            if (light := self._verdicts[n].update(looks_light)) is not None:
                out.findings.append(
                    Finding(Condition.LIGHT_ANAESTHESIA, light, _SEEN[rule], self._names[n], rule)
                )
        return ratios


def sign(
    suppression_percent: float | None,
    fast_ratio: float | None,
    spectrum: Descriptors | None,
    settings: LightAnaesthesiaSettings,
) -> bool | None:
    """Whether one second's numbers look light, or None where one that is needed is missing."""
    if suppression_percent is None:
        return None
    if suppression_percent >= settings.suppression_percent:
        return False  # a flat EEG leaves the amplifier's noise, which is all fast
    if settings.rule == "fast_ratio":
        return None if fast_ratio is None else fast_ratio > settings.fast_ratio
    if spectrum is None or spectrum.median_hz is None:
        return None
    return spectrum.median_hz > settings.median_hz and spectrum.alpha_ratio > spectrum.delta_ratio
