"""A window as it was sampled, to a window that the analyses can use."""

from collections.abc import Sequence
from dataclasses import replace
from math import nan

import numpy as np

from dsp.arrays import Floats
from dsp.conditioning.contact import Contact, ContactCheck
from dsp.conditioning.decimation import Decimated, Decimator
from dsp.conditioning.interference import InterferenceCheck, Levels
from dsp.conditioning.mains import MainsFinder
from dsp.conditioning.sensor_check import SensorCheck
from dsp.conditioning.settings import SignalSettings
from dsp.window import Eeg, Quality, Window

_NO_SIGNAL = (Quality.GAP, Quality.IMPEDANCE_TEST)
_NO_SHOCK = (Quality.GOOD, Quality.MUSCLE)  # the rest may leave the filters ringing or offset
_MAINS_EVERY_S = 5


class _Channel:
    """One channel's checks, and its latest verdict."""

    def __init__(self, settings: SignalSettings, rails_uv: tuple[float, float], step_uv: float):
        self.contact_check = ContactCheck(settings, rails_uv, step_uv)
        self._sensor_check = SensorCheck(settings.sensor_check_s)
        self._hold_s = settings.hold_s
        self._spoilt_s = 0
        self.quality = Quality.GOOD
        self.off = False
        self.stale = False

    def judge(
        self, quality: Quality, off: bool, raw_uv: Floats, wide_uv: Floats, levels: Levels
    ) -> None:
        if quality not in _NO_SIGNAL:
            checking = self._sensor_check.update(quality, off, raw_uv, wide_uv, levels)
            if checking and quality is Quality.GOOD:
                quality, off = Quality.DEAD, True
        self.quality, self.off = quality, off
        self._spoilt_s = 0 if quality is Quality.GOOD else self._spoilt_s + 1
        lost = off or quality is Quality.GAP or self._spoilt_s > self._hold_s
        self.stale = lost or (self.stale and self._spoilt_s > 0)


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
        self._channels = [_Channel(settings, *own) for own in zip(rails_uv, steps_uv, strict=True)]

    def update(self, window: Window) -> Eeg:
        contacts = self._contacts(window)
        clean = self._filter(window, contacts)
        measured = self._interference.measure(clean.wide_uv)
        spans_uv = (clean.uv.max(axis=1) - clean.uv.min(axis=1)).tolist()
        for n, (contact, levels) in enumerate(zip(contacts, measured, strict=True)):
            quality = contact.fault or self._interference.judge(
                levels, contact.variance_uv2, spans_uv[n]
            )
            self._channels[n].judge(quality, contact.off, window.uv[n], clean.wide_uv[n], levels)
            if quality in (Quality.GOOD, Quality.MAINS) and self._seeks_mains(window.second):
                self._mains.update(levels.density)
        muscle_uv = tuple(
            nan if contact.fault else self._interference.muscle_uv(levels)
            for contact, levels in zip(contacts, measured, strict=True)
        )
        return self._eeg(window, clean.uv, muscle_uv)

    def _contacts(self, window: Window) -> list[Contact]:
        if window.testing.any():
            return [Contact(Quality.IMPEDANCE_TEST)] * len(self._channels)
        ranges = zip(window.uv.min(axis=1).tolist(), window.uv.max(axis=1).tolist(), strict=True)
        return [
            channel.contact_check.judge(uv, *extremes)
            for channel, uv, extremes in zip(self._channels, window.uv, ranges, strict=True)
        ]

    def _filter(self, window: Window, contacts: list[Contact]) -> Decimated:
        """Filters start afresh on the first sound window after a spoilt one."""
        recovering = [
            channel.quality not in _NO_SHOCK and contact.fault is None
            for channel, contact in zip(self._channels, contacts, strict=True)
        ]
        if any(recovering):
            self._decimator.restart(np.array(recovering))
        if any(contact.fault for contact in contacts):
            # Only to keep the filters finite: nothing made of these zeros is ever called valid.
            absent = np.array([contact.fault in _NO_SIGNAL for contact in contacts])
            window = replace(window, uv=np.where(absent[:, None], 0, window.uv.clip(-1e9, 1e9)))
        return self._decimator.update(window)

    def _seeks_mains(self, second: int) -> bool:
        return not self._set_mains_hz and (not self._mains.hz or second % _MAINS_EVERY_S == 0)

    def _eeg(self, window: Window, uv: Floats, muscle_uv: tuple[float, ...]) -> Eeg:
        quality = tuple(channel.quality for channel in self._channels)
        return Eeg(
            window,
            uv,
            quality,
            valid=np.array([each is Quality.GOOD for each in quality]),
            mains_hz=self._set_mains_hz or self._mains.hz,
            delay_s=self._decimator.delay_s,
            muscle_uv=muscle_uv,
            lead_off=tuple(n for n, channel in enumerate(self._channels) if channel.off),
            stale=tuple(n for n, channel in enumerate(self._channels) if channel.stale),
        )
