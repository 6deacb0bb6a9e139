"""The autoregressive indices, their grades, and the filtered power of the same two bands."""

from daemon.pipeline.stage import Results, Stage
from dsp.depth.autoregressive import Autoregressive, AutoregressiveSettings
from dsp.depth.band_power import BandPowers
from dsp.window import Eeg
from hal import StreamInfo

__all__ = ["AutoregressiveSettings", "AutoregressiveStage"]


class AutoregressiveStage(Stage):
    def __init__(self, settings: AutoregressiveSettings, info: StreamInfo) -> None:
        self._models = [Autoregressive(settings) for _ in info.channels]
        self._powers = BandPowers(settings.power_s, len(info.channels))

    def update(self, eeg: Eeg, results: Results) -> None:
        powers = self._powers.update(eeg.uv, eeg.valid)
        for channel, valid in enumerate(eeg.valid.tolist()):
            indices = self._models[channel].update(eeg.uv[channel] if valid else None)
            if channel in eeg.stale:
                continue
            fields = results.channels[channel]
            if indices:
                fields.update(indices._asdict())
            if power := powers[channel]:
                fields["alpha_power_uv2"], fields["delta_power_uv2"] = power
