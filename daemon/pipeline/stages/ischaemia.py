"""The EEG's evidence of `hypoxia_suspected`: slowing, attenuation and asymmetry."""

from collections.abc import Iterator, Mapping

from pydantic import JsonValue

from daemon.alarms.table import Condition, Finding
from daemon.pipeline import ischaemia_memory
from daemon.pipeline.stage import BaselineStage, Output
from daemon.pipeline.stages.asymmetry import pairs_to_compare
from dsp.asymmetry import AsymmetrySettings
from dsp.ischaemia import (
    LONGEST_POSTPONED_S,
    IschaemiaDetector,
    IschaemiaSettings,
    Memory,
    Sign,
    Site,
    State,
    Verdict,
)
from dsp.spectrum import Segment
from dsp.suppression import Suppression
from dsp.window import Eeg
from hal import StreamInfo

_SLOWING, _ATTENUATION, _ASYMMETRY = "eeg_slowing", "eeg_attenuation", "eeg_asymmetry"
_WEAKER_TEXT = "amplitude of fast EEG activity {percent:.0f} % weaker on {side}"
# For each sign: its evidence, which of its site's channels shows it, and its text.
_SIGNS = {
    Sign.SLOWING: (_SLOWING, 0, "amplitude of fast EEG activity down {percent:.0f} %"),
    Sign.ATTENUATION: (_ATTENUATION, 0, "amplitude of all EEG activity down {percent:.0f} %"),
    Sign.FIRST_WEAKER: (_ASYMMETRY, 0, _WEAKER_TEXT),
    Sign.SECOND_WEAKER: (_ASYMMETRY, 1, _WEAKER_TEXT),
}
_BEST_FIRST = list(State)
_REPLACED_TEXT = (
    f"muscle or noise hid the EEG for {LONGEST_POSTPONED_S // 60} min, so it is no longer compared "
    "with what came before"
)
_WORSE_DB = 6.0  # the amplitude has halved again


class IschaemiaStage(BaselineStage):
    evidence = (_SLOWING, _ATTENUATION, _ASYMMETRY)

    def __init__(
        self, settings: IschaemiaSettings, asymmetry: AsymmetrySettings, info: StreamInfo
    ) -> None:
        self._settings, self._asymmetry = settings, asymmetry
        self._names = info.names
        pairs = pairs_to_compare(asymmetry, info)[0] if asymmetry.enabled else []
        self._sides = {
            n: side
            for pair in pairs
            if pair.sides_known
            for n, side in ((pair.left, "the left"), (pair.right, "the right"))
        }
        self._channels: list[Site] = [(n,) for n in range(len(info.names))]
        # In the source's order, so that a baseline outlasts a correction of which side is which.
        self._pairs: list[Site] = [tuple(sorted((pair.left, pair.right))) for pair in pairs]
        self._detector = self._new_detector({})
        self._retractions: list[Finding] = []
        self._was_asymmetric = False

    def update(
        self, eeg: Eeg, segment: Segment, suppression: Mapping[int, Suppression], out: Output
    ) -> None:
        verdicts = self._detector.update(eeg, segment, suppression)
        findings = [self._finding(site, each) for site, own in verdicts.items() for each in own]
        out.findings += [*self._retractions, *findings]
        self._retractions = []
        for site in self._detector.replaced:
            channel = self._names[site[0]]
            out.findings.append(Finding(Condition.BASELINE_REPLACED, True, _REPLACED_TEXT, channel))
        self._check_electrodes(findings, out)
        state = self._best_state(self._channels)
        out.watching |= {_SLOWING: state, _ATTENUATION: state, _ASYMMETRY: self._pairs_state()}

    def baseline(self) -> JsonValue:
        return ischaemia_memory.stored(self._names, self._detector.memories)

    def restore(self, baseline: JsonValue) -> None:
        memories = ischaemia_memory.recalled(self._names, baseline)
        self._detector = self._new_detector(memories)
        self._retractions = list(self._no_longer_compared(memories))

    def _new_detector(self, memories: Mapping[Site, Memory]) -> IschaemiaDetector:
        sites = {site: memories.get(site, Memory()) for site in (*self._channels, *self._pairs)}
        return IschaemiaDetector(self._settings, self._asymmetry, sites)

    def _no_longer_compared(self, memories: Mapping[Site, Memory]) -> Iterator[Finding]:
        """Taking a pair out of the config withdraws its evidence, as switching it off does."""
        for site, memory in memories.items():
            if len(site) == 2 and site not in self._pairs:
                yield from (self._finding(site, Verdict(sign, False)) for sign in memory.signs)

    def _finding(self, site: Site, verdict: Verdict) -> Finding:
        evidence, which, text = _SIGNS[verdict.sign]
        name, condition = self._names[site[which]], Condition.HYPOXIA_SUSPECTED
        if not verdict.present:
            return Finding(condition, False, "", name, evidence)
        percent = 100 * (1 - 10 ** (-max(verdict.loss_db, 0) / 20))
        seen = text.format(percent=percent, side=self._sides.get(site[which], f"{name}'s side"))
        return Finding(condition, True, seen, name, evidence, severity=verdict.loss_db / _WORSE_DB)

    def _check_electrodes(self, findings: list[Finding], out: Output) -> None:
        """An electrode can fail with neither hum nor noise, and only its impedance shows that."""
        if judged := [each.present for each in findings if each.evidence == _ASYMMETRY]:
            out.wants_impedance_check |= any(judged) and not self._was_asymmetric
            self._was_asymmetric = any(judged)

    def _best_state(self, sites: list[Site]) -> str:
        return min(map(self._detector.state, sites), key=_BEST_FIRST.index).value

    def _pairs_state(self) -> str:
        if self._pairs:
            return self._best_state(self._pairs)
        return "one side" if self._asymmetry.enabled else "switched off"
