"""The autoregressive indices, their grades, and the filtered power of the same two bands."""

from dataclasses import dataclass

from dsp.depth.autoregressive import Autoregressive, AutoregressiveSettings, Indices
from dsp.depth.band_power import BandPowers
from dsp.window import Eeg
from hal import StreamInfo


@dataclass(frozen=True, slots=True)
class AlphaDelta:
    indices: Indices | None
    powers_uv2: tuple[float, float] | None  # alpha, then delta


class AutoregressiveStage:
    def __init__(self, settings: AutoregressiveSettings, info: StreamInfo) -> None:
        self._models = [Autoregressive(settings) for _ in info.channels]
        self._powers = BandPowers(settings.power_s, len(info.channels))

    def update(self, eeg: Eeg) -> dict[int, AlphaDelta]:
        powers = self._powers.update(eeg.uv, eeg.intact)
        return {
            n: AlphaDelta(self._models[n].update(eeg.uv[n] if valid else None), powers[n])
            for n, valid in enumerate(eeg.intact.tolist())
        }
