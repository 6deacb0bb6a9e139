"""Runs one window through preprocessing and the stages, and keeps their baselines."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from pydantic import JsonValue

from daemon.alarms.engine import AlarmEngine
from daemon.pipeline import detector_memory
from daemon.pipeline.analyses import Analyses
from daemon.pipeline.flow import Flow, Inputs
from daemon.pipeline.guard import Guard
from daemon.pipeline.measurements import Measurements
from daemon.pipeline.stage import Output
from dsp.preprocessing import Preprocessor
from dsp.suppression import ChannelMemory
from dsp.window import EEG_RATE_HZ, Eeg, Quality, Window
from hal import StreamInfo

_DETECTOR = "detector"  # its memory is stored beside the stages' baselines


class Analyser:
    def __init__(
        self,
        settings: Analyses,
        info: StreamInfo,
        alarms: AlarmEngine,
        baselines: Mapping[str, JsonValue] | None = None,
    ) -> None:
        self._info, self._alarms = info, alarms
        self.baselines: dict[str, JsonValue] = {}
        self._flow = Flow(settings, info, alarms, self.baselines)
        kept = (*self._enabled(), _DETECTOR)
        self.baselines.update({n: each for n, each in (baselines or {}).items() if n in kept})
        self._preprocessor = Guard("conditioning", self._build_preprocessor)
        alarms.keep_stages(self._enabled())

    def update(self, window: Window, inputs: Inputs, out: Output) -> tuple[Eeg, Measurements]:
        eeg = self._preprocess(window, out)
        measured = self._flow.update(eeg or _unusable(window), inputs, out)
        unusable = [runner for runner in self._flow.runners if runner.has_unusable_baseline]
        if unusable and window_has_samples(window):
            for runner in unusable:
                runner.give_up_baseline()
        if eeg is None:  # stages hold their numbers through artefact, which this is not
            return _unusable(window), Measurements(oximetry=measured.oximetry)
        return eeg, measured

    def idle(self, window: Window, out: Output) -> Eeg:
        """In standby the electrodes may be anywhere, so the stages see only time passing."""
        blank = _unusable(_emptied(window))
        self._flow.update(blank, Inputs(), Output(out.header))
        return self._preprocess(window, out) or blank

    def finish(self, out: Output) -> None:
        self._flow.finish(out)

    def checkpoint(self) -> None:
        """Brings `baselines` up to date."""
        part = self._preprocessor.part
        if part and any(each != ChannelMemory() for each in part.memory):
            self.baselines[_DETECTOR] = detector_memory.stored(self._info.names, part.memory)
        for runner in self._flow.runners:
            runner.checkpoint()

    def configure(self, settings: Analyses) -> None:
        """Rebuilds only what changed."""
        self.checkpoint()
        old, self._flow.settings = self._flow.settings, settings
        if _preprocessing(settings) != _preprocessing(old):
            self._preprocessor.reset()
        for runner in self._flow.runners:
            runner.configure()
        self._alarms.keep_stages(self._enabled())

    def resume(self) -> None:
        """After a standby, only the baselines still mean something."""
        for runner in self._flow.runners:
            if not runner.keeps_baseline:
                runner.renew()

    def forget_baselines(self) -> None:
        for runner in self._flow.runners:
            if runner.name in self.baselines:
                runner.renew()
        if _DETECTOR in self.baselines:
            self._preprocessor.reset()
        self.baselines.clear()

    def not_watching(self, otherwise: str | None = None) -> dict[str, str]:
        """Why each kind of evidence is not watched, as far as its stage cannot say so itself."""
        return {
            kind: (otherwise or "failed") if runner.enabled else "switched off"
            for runner in self._flow.runners
            if runner.evidence and (otherwise or runner.failed or not runner.enabled)
            for kind in runner.evidence
        }

    def _enabled(self) -> list[str]:
        return [runner.name for runner in self._flow.runners if runner.enabled]

    def _preprocess(self, window: Window, out: Output) -> Eeg | None:
        return self._preprocessor.run(lambda part: part.update(window), out.findings)

    def _build_preprocessor(self) -> Preprocessor:
        settings, info = self._flow.settings, self._info
        rails_uv = [(channel.low_uv, channel.high_uv) for channel in info.channels]
        steps_uv = [channel.step_uv for channel in info.channels]
        tables = settings.signal, settings.suppression, settings.impedance
        memory = detector_memory.recalled(info.names, self.baselines.get(_DETECTOR, {}))
        return Preprocessor(*tables, info.rate_hz, rails_uv, steps_uv, memory)


def _preprocessing(settings: Analyses) -> tuple[object, ...]:
    suppression = settings.suppression
    rule = suppression.rule, suppression.classical_uv, suppression.shortest_s
    return settings.signal, settings.impedance, rule


def window_has_samples(window: Window) -> bool:
    return not np.isnan(window.uv).all()


def _emptied(window: Window) -> Window:
    return replace(
        window,
        uv=np.full_like(window.uv, np.nan),
        clicks=window.clicks[:0],
        testing=np.zeros_like(window.testing),
    )


def _unusable(window: Window) -> Eeg:
    """Stands in for a preprocessed window, so that stages still see every second."""
    count = len(window.uv)
    uv = np.zeros((count, EEG_RATE_HZ))
    return Eeg(window, uv, (Quality.GAP,) * count, np.zeros(count, bool), np.zeros(uv.shape, bool))
