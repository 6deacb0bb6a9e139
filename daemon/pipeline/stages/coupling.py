"""Delta-alpha coupling: each epoch's values stand until the next epoch's."""

from dataclasses import dataclass

from daemon.messages.measurements import BandCoupling
from dsp.conditioning import response
from dsp.depth import modulation
from dsp.depth.coupling import MAIN_BAND, Coupling, CouplingEpoch, CouplingSettings
from dsp.window import Eeg
from hal import StreamInfo


@dataclass(frozen=True, slots=True)
class ChannelCoupling:
    main: BandCoupling
    others: dict[str, BandCoupling]
    expiry_s: int


@dataclass(frozen=True, slots=True)
class CouplingResult:
    epoch: CouplingEpoch | None  # the one that this window completed
    standing: dict[int, ChannelCoupling]


class CouplingStage:
    def __init__(self, settings: CouplingSettings, info: StreamInfo) -> None:
        self._settings = settings
        self._analysis = Coupling(len(info.channels), response(modulation.HZ))
        self._latest: dict[int, ChannelCoupling] = {}

    def update(self, eeg: Eeg) -> CouplingResult:
        second = eeg.raw.second
        if epoch := self._analysis.update(eeg.uv, eeg.intact):
            self._latest[epoch.channel] = self._describe(epoch, second + self._settings.hold_s)
        standing = {n: own for n, own in self._latest.items() if second < own.expiry_s}
        return CouplingResult(epoch, standing)

    def _describe(self, epoch: CouplingEpoch, expiry_s: int) -> ChannelCoupling:
        # Built as models once, and not checked and rounded afresh for each second that they stand.
        bands = {
            name: BandCoupling(
                pom_rad=round(found.pom_rad, 3),
                som=round(found.som, 3),
                reliable=found.chance < self._settings.significance,
            )
            for name, found in epoch.bands.items()
        }
        return ChannelCoupling(bands.pop(MAIN_BAND), bands, expiry_s)
