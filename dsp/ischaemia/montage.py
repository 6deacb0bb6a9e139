"""A detector for each channel and each pair of sides, fed with the EEG that is fit to judge."""

from collections.abc import Mapping
from math import inf

from dsp.asymmetry import AsymmetrySettings
from dsp.ischaemia.detector import ChangeDetector, Memory, Verdict
from dsp.ischaemia.levels import Levels, measure
from dsp.ischaemia.rules import ChannelRule, PairLevels, PairRule, State, pair_row
from dsp.ischaemia.settings import IschaemiaSettings
from dsp.spectrum import Segment
from dsp.suppression import Suppression
from dsp.window import Eeg

Site = tuple[int, ...]  # one channel, or a pair

# A small EEG that loses half its amplitude is low enough to be called suppressed, and must still
# be judged. Its fall stays between these, where suppression is deeper or has bursts.
_BURST_DB, _FLAT_DB = 1.5, 15.0
_BEFORE_BURST_S = 3  # of low signal, which the EEG's own waning seldom reaches
_SUPPRESSION_LASTS_S = 60  # as long as it counts in the ratio
_NO_SIGNAL_S = 15  # without one valid segment


class _SuppressionScreen:
    """Keeps suppression, which has alarms of its own, from one channel's detectors."""

    def __init__(self, settings: IschaemiaSettings) -> None:
        self._percent = settings.suppressed_percent
        self._since_seen_s = _SUPPRESSION_LASTS_S
        self._low_s = 0
        self.suppressed = False  # by the ratio
        self.blind = False

    def passes(self, levels: Levels, then: Levels | None, low: bool, percent: float) -> bool:
        fall_db = then.fast - levels.fast if then else inf
        flat = low and fall_db > _FLAT_DB
        burst = self._low_s >= _BEFORE_BURST_S and fall_db < _BURST_DB
        self._low_s = self._low_s + 1 if low else 0
        self._since_seen_s = 0 if flat or burst else self._since_seen_s + 1
        self.suppressed = percent >= self._percent
        self.blind = self.suppressed and self._since_seen_s < _SUPPRESSION_LASTS_S
        return not (flat or self.blind)


class IschaemiaDetector:
    """Finds slowing and attenuation in each channel, and asymmetry in each pair."""

    def __init__(
        self,
        settings: IschaemiaSettings,
        asymmetry: AsymmetrySettings,
        sites: Mapping[Site, Memory],
    ) -> None:
        """`sites` has every channel in order, and any pairs. Raises ValueError for a bad memory."""
        channel_rule = ChannelRule(settings)
        pair_rule = PairRule(asymmetry, channel_rule)
        self._channels: dict[Site, ChangeDetector[Levels]] = {}
        self._pairs: dict[Site, ChangeDetector[PairLevels]] = {}
        for site, memory in sites.items():
            if len(site) == 1:
                self._channels[site] = ChangeDetector(settings, channel_rule, memory)
            else:
                self._pairs[site] = ChangeDetector(settings, pair_rule, memory)
        self._all = self._channels | self._pairs
        self._screens = [_SuppressionScreen(settings) for _ in self._channels]
        self._idle_s = [0] * len(self._channels)
        self._stale: tuple[int, ...] = ()
        self._narrow_band = False
        self.replaced: list[Site] = []  # those whose baseline the last update gave up

    @property
    def memories(self) -> dict[Site, Memory]:
        return {site: detector.memory for site, detector in self._all.items()}

    def state(self, site: Site) -> State:
        if any(n in self._stale or self._idle_s[n] >= _NO_SIGNAL_S for n in site):
            return State.NO_SIGNAL
        if self._narrow_band:
            return State.NARROW_BAND
        if any(self._screens[n].suppressed for n in site):
            return State.SUPPRESSED
        return self._all[site].state

    def update(
        self, eeg: Eeg, segment: Segment, suppression: Mapping[int, Suppression]
    ) -> dict[Site, list[Verdict]]:
        self._stale, self._narrow_band, self.replaced = eeg.stale, eeg.narrow_band, []
        usable = self._usable(eeg, segment, suppression)
        verdicts = {}
        for site, detector in self._all.items():
            if eeg.narrow_band and not detector.holds:  # waking would pass for ischaemia
                continue
            own = [usable[n] for n in site if n in usable]
            if len(own) == len(site):
                verdicts[site] = detector.update(pair_row(*own) if len(own) > 1 else own[0])
                if detector.was_replaced:
                    self.replaced.append(site)
            elif any(self._screens[n].blind for n in site):
                detector.interrupt()
        return verdicts

    def _usable(
        self, eeg: Eeg, segment: Segment, suppression: Mapping[int, Suppression]
    ) -> dict[int, Levels]:
        valid: list[int] = segment.valid.nonzero()[0].tolist()
        self._idle_s = [0 if n in valid else s + 1 for n, s in enumerate(self._idle_s)]
        usable = {}
        for n, levels in measure(segment.density, eeg.hum_uv, valid).items():
            percent = (suppression[n].ratio_percent or 0) if n in suppression else 0
            then = self._channels[n,].reference
            if self._screens[n].passes(levels, then, eeg.brain[n].is_quiet, percent):
                usable[n] = levels
        return usable
