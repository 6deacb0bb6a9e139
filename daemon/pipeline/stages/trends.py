"""The published measures that are only trends. Nobody reads them each second."""

from collections.abc import Mapping
from dataclasses import dataclass

from daemon.messages.measurements import BandCoupling
from dsp.conditioning import response
from dsp.depth import modulation
from dsp.depth.autoregressive import Autoregressive, AutoregressiveSettings, Indices
from dsp.depth.band_power import AlphaDeltaPower, BandPowers
from dsp.depth.correlation import CorrelationSettings, RunningCorrelation
from dsp.depth.coupling import MAIN_BAND, Coupling, CouplingEpoch, CouplingSettings
from dsp.depth.time_domain import Shape, TimeDomain, TimeDomainSettings
from dsp.spectrum import Descriptors
from dsp.window import Eeg
from hal import StreamInfo

_TREND_S = 5


def is_trend_due(eeg: Eeg) -> bool:
    """A trend takes in every window, but is worked out only every few seconds."""
    return (eeg.raw.second + 1) % _TREND_S == 0


@dataclass(frozen=True, slots=True)
class AlphaDelta:
    indices: Indices | None
    power: AlphaDeltaPower | None


class AutoregressiveStage:
    """The autoregressive indices, their grades, and the filtered power of the same two bands."""

    def __init__(self, settings: AutoregressiveSettings, info: StreamInfo) -> None:
        self._models = [Autoregressive(settings) for _ in info.channels]
        self._powers = BandPowers(settings.power_s, len(info.channels))
        self._latest: dict[int, AlphaDelta] = {}

    def update(self, eeg: Eeg) -> dict[int, AlphaDelta]:
        self._powers.add(eeg.uv, eeg.intact)
        for model, uv, is_intact in zip(self._models, eeg.uv, eeg.intact, strict=True):
            model.add(uv if is_intact else None)
        if is_trend_due(eeg):
            indices = [model.indices() for model in self._models]
            self._latest = dict(enumerate(map(AlphaDelta, indices, self._powers.means())))
        return self._latest


class TimeDomainStage:
    """Hjorth's parameters and the other time-domain descriptors."""

    def __init__(self, settings: TimeDomainSettings, info: StreamInfo) -> None:
        self._analysis = TimeDomain(settings, len(info.channels))
        self._latest: dict[int, Shape | None] = {}

    def update(self, eeg: Eeg) -> dict[int, Shape | None]:
        self._analysis.add(eeg.uv, eeg.intact)
        if is_trend_due(eeg):
            self._latest = dict(enumerate(self._analysis.shapes()))
        return self._latest


class CorrelationStage:
    """The running correlation of the delta and alpha ratios."""

    def __init__(self, settings: CorrelationSettings, info: StreamInfo) -> None:
        self._analyses = [RunningCorrelation(settings) for _ in info.channels]
        self._latest: dict[int, float | None] = {}

    def update(self, eeg: Eeg, spectra: Mapping[int, Descriptors]) -> dict[int, float | None]:
        for n, analysis in enumerate(self._analyses):
            own = spectra.get(n)
            analysis.add((own.delta_ratio, own.alpha_ratio) if own else None)
        if is_trend_due(eeg):
            self._latest = {n: self._analyses[n].pearson() for n in spectra}
        return self._latest


@dataclass(frozen=True, slots=True)
class ChannelCoupling:
    main: BandCoupling
    others: dict[str, BandCoupling]
    expiry_s: int


class CouplingStage:
    """Delta-alpha coupling: each epoch's values stand until the next epoch's."""

    def __init__(self, settings: CouplingSettings, info: StreamInfo) -> None:
        self._settings = settings
        self._analysis = Coupling(len(info.channels), response(modulation.HZ))
        self._latest: dict[int, ChannelCoupling] = {}

    def update(self, eeg: Eeg) -> tuple[dict[int, ChannelCoupling], CouplingEpoch | None]:
        """Gives the values that stand, and any epoch that this window completed."""
        second = eeg.raw.second
        if epoch := self._analysis.update(eeg.uv, eeg.intact):
            self._latest[epoch.channel] = self._describe(epoch, second + self._settings.hold_s)
        return {n: own for n, own in self._latest.items() if second < own.expiry_s}, epoch

    def _describe(self, epoch: CouplingEpoch, expiry_s: int) -> ChannelCoupling:
        bands = {
            name: BandCoupling(
                pom_rad=round(found.pom_rad, 3),
                som=round(found.som, 3),
                reliable=found.chance < self._settings.significance,
            )
            for name, found in epoch.bands.items()
        }
        return ChannelCoupling(bands.pop(MAIN_BAND), bands, expiry_s)
