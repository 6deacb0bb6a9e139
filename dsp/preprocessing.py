"""All that happens to a window before the analyses see it."""

from collections.abc import Sequence
from dataclasses import replace

from dsp.conditioning import Conditioner, SignalSettings
from dsp.impedance import ImpedanceMeter, ImpedanceSettings
from dsp.suppression import ChannelMemory, SuppressionDetector, SuppressionSettings
from dsp.window import Eeg, Quality, Window


class Preprocessor:
    """Filters, checks for artefact, reads any impedance test, and asks whether this is a brain."""

    def __init__(
        self,
        signal: SignalSettings,
        suppression: SuppressionSettings,
        impedance: ImpedanceSettings,
        rate_hz: float,
        rails_uv: Sequence[tuple[float, float]],
        steps_uv: Sequence[float],
        memory: Sequence[ChannelMemory] = (),
    ) -> None:
        self._conditioner = Conditioner(signal, rate_hz, rails_uv, steps_uv)
        self._meter = ImpedanceMeter(impedance, rate_hz, rails_uv)
        self._detector = SuppressionDetector(suppression, steps_uv, memory)
        self._hold_s, self._limit_kohm = signal.hold_s, impedance.limit_kohm
        self._spoilt_s = [0] * len(rails_uv)
        self._stale: tuple[int, ...] = ()

    @property
    def memory(self) -> Sequence[ChannelMemory]:
        return self._detector.memory

    def update(self, window: Window) -> Eeg:
        check = self._meter.update(window)
        kohm = check.kohm if check else ()
        contact = [each is not None and each <= self._limit_kohm for each in kohm]
        eeg = self._detector.update(self._conditioner.update(window), contact)
        self._stale = tuple(n for n in range(len(eeg.quality)) if self._is_stale(eeg, n))
        return replace(eeg, stale=self._stale, kohm=kohm) if self._stale or kohm else eeg

    def _is_stale(self, eeg: Eeg, n: int) -> bool:
        """Running numbers outlast brief artefact, but not a gap or a missing sensor."""
        quality = eeg.quality[n]
        self._spoilt_s[n] = 0 if quality is Quality.GOOD else self._spoilt_s[n] + 1
        lost = n in eeg.lead_off or quality is Quality.GAP or self._spoilt_s[n] > self._hold_s
        return lost or (n in self._stale and self._spoilt_s[n] > 0)
