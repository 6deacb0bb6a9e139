"""Runs one window through conditioning and every stage that is switched on."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from daemon.alarms.table import Condition, Finding
from daemon.pipeline.analyses import RECIPES, Analyses
from daemon.pipeline.guard import Guard
from daemon.pipeline.stage import Results, Stage
from dsp.conditioning import Conditioner
from dsp.window import EEG_RATE_HZ, Eeg, Quality, Window
from hal import StreamInfo


class Analyser:
    """`forgot` is told the conditions whose witnesses were rebuilt while they held."""

    def __init__(
        self, settings: Analyses, info: StreamInfo, forgot: Callable[[set[Condition]], None]
    ) -> None:
        self._settings, self._info, self._forgot = settings, info, forgot
        self._conditioner = self._new_conditioner()
        self._stages = {name: self._new_stage(name) for name in self._enabled()}
        self._standing: dict[str, dict[object, Finding]] = {name: {} for name in RECIPES}
        self._retractions: list[Finding] = []

    def update(self, window: Window, results: Results) -> Eeg:
        results.findings += self._retractions
        self._retractions = []
        conditioned = self._conditioner.run(lambda part: part.update(window), results.findings)
        eeg = conditioned or _unusable(window)
        for fields, quality in zip(results.channels, eeg.quality, strict=True):
            fields["quality"] = quality.value
        self._run_stages(lambda stage: stage.update(eeg, results), results)
        if conditioned is None:  # stages hold their numbers through artefact, which this is not
            results.channels = [{"quality": quality.value} for quality in eeg.quality]
        return eeg

    def finish(self, results: Results) -> None:
        self._run_stages(lambda stage: stage.finish(results), results)

    def configure(self, settings: Analyses) -> None:
        """Rebuilds only what changed, so that the rest keeps its baselines."""
        old, self._settings = self._settings, settings
        if settings.signal != old.signal:
            self._conditioner = self._new_conditioner()
            self._retractions.append(self._conditioner.finding(False))
        enabled = self._enabled()
        for name in self._stages.keys() - enabled:
            standing = self._standing[name]
            self._retractions += [replace(finding, present=False) for finding in standing.values()]
            standing.clear()
        self._stages = {
            name: self._stages[name]
            if name in self._stages and _tables(old, name) == _tables(settings, name)
            else self._renew(name)
            for name in enabled
        }

    def resume(self) -> None:
        """After a standby, only the baselines still mean something."""
        for name in self._stages:
            if not RECIPES[name].keeps_baseline:
                self._stages[name] = self._renew(name)

    def _run_stages(self, action: Callable[[Stage], None], results: Results) -> None:
        for name, guard in self._stages.items():
            heard = len(results.findings)
            guard.run(action, results.findings)
            standing = self._standing[name]
            for finding in results.findings[heard:]:
                if finding.present:
                    standing[finding.condition, finding.witness] = finding
                elif standing:
                    standing.pop((finding.condition, finding.witness), None)
            if guard.just_failed:
                self._doubt(name)

    def _doubt(self, name: str) -> None:
        held = {finding.condition for finding in self._standing[name].values()}
        self._forgot(held - {Condition.ANALYSIS_FAULT})

    def _enabled(self) -> list[str]:
        tables = {name: getattr(self._settings, name) for name in RECIPES}
        return [name for name, table in tables.items() if getattr(table, "enabled", True)]

    def _renew(self, name: str) -> Guard[Stage]:
        self._doubt(name)
        guard = self._new_stage(name)
        self._retractions.append(guard.finding(False))
        return guard

    def _new_stage(self, name: str) -> Guard[Stage]:
        return Guard(name, partial(RECIPES[name].build, *_tables(self._settings, name), self._info))

    def _new_conditioner(self) -> Guard[Conditioner]:
        channels = self._info.channels
        rails_uv = [(channel.low_uv, channel.high_uv) for channel in channels]
        steps_uv = [channel.step_uv for channel in channels]
        build = partial(Conditioner, self._settings.signal, self._info.rate_hz, rails_uv, steps_uv)
        return Guard("conditioning", build)


def _tables(settings: Analyses, name: str) -> list[object]:
    return [getattr(settings, table) for table in (name, *RECIPES[name].also_reads)]


def _unusable(window: Window) -> Eeg:
    """Stands in when conditioning has failed, so that stages still see every window."""
    count = len(window.uv)
    uv = np.zeros((count, EEG_RATE_HZ))
    return Eeg(window, uv, (Quality.GAP,) * count, np.zeros(count, bool), None)
