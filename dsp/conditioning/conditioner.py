"""A window as it was sampled, to a window that the analyses can use."""

from collections.abc import Sequence
from dataclasses import replace
from math import nan, sqrt

import numpy as np

from dsp.arrays import Bools
from dsp.conditioning.bandwidth import BandwidthCheck
from dsp.conditioning.contact import Contact, ContactCheck
from dsp.conditioning.decimation import Decimated, Decimator
from dsp.conditioning.gaps import GapBridge
from dsp.conditioning.interference import InterferenceCheck
from dsp.conditioning.mains import MainsFinder
from dsp.conditioning.settings import SignalSettings
from dsp.window import EEG_RATE_HZ, NO_SIGNAL, Eeg, Quality, Window

_HARMLESS_TO_FILTERS = (Quality.GOOD, Quality.MUSCLE)  # the rest may leave them ringing or offset
_MAINS_EVERY_S = 5


class Conditioner:
    """Filters each window, and says whether it can be trusted."""

    def __init__(
        self,
        settings: SignalSettings,
        rate_hz: float,
        rails_uv: Sequence[tuple[float, float]],
        steps_uv: Sequence[float],
    ) -> None:
        self._set_mains_hz = None if settings.mains_hz == "auto" else settings.mains_hz
        self._mains = MainsFinder()
        self._decimator = Decimator(rate_hz, len(rails_uv), self._set_mains_hz)
        self._interference = InterferenceCheck(settings, rate_hz)
        self._checks = [
            ContactCheck(settings, *own) for own in zip(rails_uv, steps_uv, strict=True)
        ]
        self._bridge = GapBridge(rate_hz, len(rails_uv))
        self._bandwidth = BandwidthCheck(rate_hz)
        self._quality = (Quality.GOOD,) * len(rails_uv)
        delay = round(self._decimator.delay_s * EEG_RATE_HZ)
        self._still_in_filters = np.zeros((len(rails_uv), delay), dtype=bool)

    def update(self, window: Window) -> Eeg:
        bridged = replace(window, uv=self._bridge.update(window.uv))
        contacts = self._contacts(bridged)
        restarted = self._restart_filters(contacts)
        clean = self._filter(bridged, contacts)
        measured = self._interference.measure(clean.wide_uv)
        spans_uv = (clean.uv.max(axis=1) - clean.uv.min(axis=1)).tolist()
        self._quality = tuple(
            contact.fault or self._interference.judge(levels, contact.variance_uv2, span_uv)
            for contact, levels, span_uv in zip(contacts, measured, spans_uv, strict=True)
        )
        for quality, levels in zip(self._quality, measured, strict=True):
            if quality in (Quality.GOOD, Quality.MAINS) and self._seeks_mains(window.second):
                self._mains.update(levels.density)
        valid = np.array([each is Quality.GOOD for each in self._quality])
        self._bandwidth.update(np.array([levels.density for levels in measured])[valid])
        return Eeg(
            window,
            clean.uv,
            self._quality,
            valid,
            present=self._present(window, restarted),
            mains_hz=self._set_mains_hz or self._mains.hz,
            delay_s=self._decimator.delay_s,
            narrow_band=self._bandwidth.narrow_band,
            muscle_uv=tuple(
                nan
                if contact.fault or self._bandwidth.narrow_band
                else self._interference.muscle_uv(levels)
                for contact, levels in zip(contacts, measured, strict=True)
            ),
            hum_uv=tuple(sqrt(levels.mains) for levels in measured),
            lead_off=tuple(n for n, contact in enumerate(contacts) if contact.off),
        )

    def _contacts(self, window: Window) -> list[Contact]:
        if window.testing.any():
            return [Contact(Quality.IMPEDANCE_TEST)] * len(self._checks)
        ranges = zip(window.uv.min(axis=1).tolist(), window.uv.max(axis=1).tolist(), strict=True)
        return [
            check.judge(uv, *extremes)
            for check, uv, extremes in zip(self._checks, window.uv, ranges, strict=True)
        ]

    def _restart_filters(self, contacts: list[Contact]) -> Bools:
        """They start afresh on the first sound window after a spoilt one. Gives those channels."""
        recovering = np.array(
            [
                quality not in _HARMLESS_TO_FILTERS and contact.fault is None
                for quality, contact in zip(self._quality, contacts, strict=True)
            ]
        )
        self._decimator.restart(recovering)
        return recovering

    def _present(self, window: Window, restarted: Bools) -> Bools:
        """Which samples of the filtered window stand for real ones. They lag as the filters do."""
        nearest = np.arange(EEG_RATE_HZ) * window.uv.shape[1] // EEG_RATE_HZ
        self._still_in_filters[restarted] = False
        present = np.hstack([self._still_in_filters, np.isfinite(window.uv[:, nearest])])
        self._still_in_filters = present[:, EEG_RATE_HZ:]
        return present[:, :EEG_RATE_HZ]

    def _filter(self, window: Window, contacts: list[Contact]) -> Decimated:
        if any(contact.fault for contact in contacts):
            # Only to keep the filters finite: nothing made of these zeros is ever called valid.
            absent = np.array([contact.fault in NO_SIGNAL for contact in contacts])
            window = replace(window, uv=np.where(absent[:, None], 0, window.uv.clip(-1e9, 1e9)))
        return self._decimator.update(window)

    def _seeks_mains(self, second: int) -> bool:
        return not self._set_mains_hz and (not self._mains.hz or second % _MAINS_EVERY_S == 0)
