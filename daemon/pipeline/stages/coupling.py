"""Delta-alpha coupling: each epoch's values stand until the next epoch's."""

from typing import Any

from daemon.messages.measurements import BandCoupling
from daemon.pipeline.stage import Results, Stage
from dsp.conditioning import response
from dsp.depth import modulation
from dsp.depth.coupling import MAIN_BAND, Coupling, CouplingEpoch, CouplingSettings
from dsp.window import Eeg
from hal import StreamInfo

__all__ = ["CouplingSettings", "CouplingStage"]


class CouplingStage(Stage):
    def __init__(self, settings: CouplingSettings, info: StreamInfo) -> None:
        self._settings = settings
        self._analysis = Coupling(len(info.channels), response(modulation.HZ))
        self._fields: list[dict[str, Any]] = [{} for _ in info.channels]
        self._expiry_s = [0] * len(info.channels)

    def update(self, eeg: Eeg, results: Results) -> None:
        if epoch := self._analysis.update(eeg.uv, eeg.valid):
            results.details.append(epoch)
            self._fields[epoch.channel] = self._describe(epoch)
            self._expiry_s[epoch.channel] = eeg.raw.second + self._settings.hold_s
        for channel, expiry_s in enumerate(self._expiry_s):
            if eeg.raw.second < expiry_s and channel not in eeg.stale:
                results.channels[channel].update(self._fields[channel])

    def _describe(self, epoch: CouplingEpoch) -> dict[str, Any]:
        # Built as models once, and not checked and rounded afresh for each second that they stand.
        bands = {
            name: BandCoupling(
                pom_rad=round(found.pom_rad, 3),
                som=round(found.som, 3),
                reliable=found.chance < self._settings.significance,
            )
            for name, found in epoch.bands.items()
        }
        main = bands.pop(MAIN_BAND)
        return {
            "pom_rad": main.pom_rad,
            "som": main.som,
            "pom_reliable": main.reliable,
            "coupling": bands,
        }
