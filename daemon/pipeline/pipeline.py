"""The stages in their order, with what each one reads and makes."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import ParamSpec, TypeVar

import numpy as np
from pydantic import JsonValue

from daemon.alarms.engine import AlarmEngine
from daemon.messages import Oximetry
from daemon.messages.state import Limits
from daemon.pipeline.analyses import Analyses
from daemon.pipeline.measurements import Measurements
from daemon.pipeline.stage import Output
from daemon.pipeline.stages import trends
from daemon.pipeline.stages.asymmetry import AsymmetryStage
from daemon.pipeline.stages.depth import DepthStage
from daemon.pipeline.stages.evoked import EvokedStage
from daemon.pipeline.stages.impedance import ImpedanceStage
from daemon.pipeline.stages.ischaemia import IschaemiaStage
from daemon.pipeline.stages.light_anaesthesia import LightAnaesthesiaStage
from daemon.pipeline.stages.limits import LimitsStage
from daemon.pipeline.stages.link import LinkStage
from daemon.pipeline.stages.oximetry import OximetryStage
from daemon.pipeline.stages.preprocessing import PreprocessingStage
from daemon.pipeline.stages.quality import QualityStage
from daemon.pipeline.stages.spectrum import SpectrumStage
from daemon.pipeline.stages.stimulus import StimulusStage
from daemon.pipeline.stages.suppression import SuppressionStage, period_message
from daemon.pipeline.supervisor import Shared, Stage, Supervisor
from dsp.spectrum import Segmenter
from dsp.suppression import Suppression
from dsp.window import Eeg, Window
from hal import StreamInfo

_Inputs = ParamSpec("_Inputs")
_Result = TypeVar("_Result")


@dataclass(frozen=True, slots=True)
class Inputs:
    """What arrives beside the EEG during one window."""

    readings: Sequence[Oximetry] = ()
    link_problem: str | None = None  # why no samples are coming, where the source knows
    limits: Limits | None = None  # this patient's, where they are not the config's


class Pipeline:
    """One patient's stages. One that is switched off or has failed gives None; the rest go on."""

    def __init__(
        self,
        settings: Analyses,
        info: StreamInfo,
        alarms: AlarmEngine,
        baselines: Mapping[str, JsonValue] | None = None,
    ) -> None:
        self._shared = Shared(settings, info, alarms)
        self._supervisors: list[Supervisor[..., object]] = []
        self._segmenter = Segmenter()
        self._last_suppression: Mapping[int, Suppression] = {}
        self._preprocessing = self._add(PreprocessingStage, "signal", "suppression", "impedance")
        self._link = self._add(LinkStage, "link")
        self._quality = self._add(QualityStage, "quality")
        self._suppression = self._add(SuppressionStage, "suppression")
        self._spectrum = self._add(SpectrumStage, "spectrum")
        self._asymmetry = self._add(AsymmetryStage, "asymmetry")
        self._ischaemia = self._add(IschaemiaStage, "slowing", "asymmetry")
        self._depth = self._add(DepthStage, "depth")
        self._autoregressive = self._add(trends.AutoregressiveStage, "autoregressive")
        self._coupling = self._add(trends.CouplingStage, "coupling")
        self._time_domain = self._add(trends.TimeDomainStage, "time_domain")
        self._correlation = self._add(trends.CorrelationStage, "correlation")
        self._light = self._add(LightAnaesthesiaStage, "light_anaesthesia")
        self._limits = self._add(LimitsStage, "limits", "suppression")
        self._stimulus = self._add(StimulusStage, "stimulus")
        self._evoked = self._add(EvokedStage, "evoked", "stimulus")
        self._oximetry = self._add(OximetryStage, "oximetry")
        self._impedance = self._add(ImpedanceStage, "impedance")
        kept = {each.stored_as for each in self._supervisors if each.enabled}
        self.baselines = self._shared.baselines  # as of the last checkpoint
        self.baselines.update(
            {name: own for name, own in (baselines or {}).items() if name in kept}
        )
        self._withdraw_switched_off()

    def update(self, window: Window, inputs: Inputs, out: Output) -> tuple[Eeg, Measurements]:
        self._shared.findings = out.findings
        preprocessed = self._preprocessing.update(window)
        eeg = preprocessed or Eeg.unusable(window)
        measured = self._analyse(eeg, inputs, out)
        for supervisor in self._supervisors:
            if supervisor.has_unusable_baseline and window.has_samples:
                supervisor.give_up_baseline()
        if preprocessed is None:  # stages hold their numbers through artefact, which this is not
            return eeg, Measurements(oximetry=measured.oximetry)
        return eeg, measured

    def _analyse(self, eeg: Eeg, inputs: Inputs, out: Output) -> Measurements:
        self._link.update(eeg, inputs.link_problem, out)
        self._quality.update(eeg, out)
        self._last_suppression = suppression = self._suppression.update(eeg, out) or {}
        segment = self._segmenter.update(eeg)
        spectra = self._spectrum.update(eeg, segment, suppression) or {}
        asymmetry = self._asymmetry.update(eeg, segment, out)
        self._ischaemia.update(eeg, segment, suppression, out)
        depth = self._depth.update(eeg, segment, suppression) or {}
        fast_ratio = self._light.update(eeg, suppression, spectra, out) or {}
        self._limits.update(eeg, suppression, depth, inputs.limits, out)
        self._stimulus.update(eeg, out)
        evoked = self._evoked.update(eeg, out) or []
        oximetry = self._oximetry.update(inputs.readings, out)
        self._impedance.update(eeg, out)
        coupling, coupling_epoch = self._coupling.update(eeg) or ({}, None)
        return Measurements(
            suppression=suppression,
            spectra=spectra,
            depth=depth,
            autoregressive=self._autoregressive.update(eeg) or {},
            coupling=coupling,
            shape=self._time_domain.update(eeg) or {},
            correlation=self._correlation.update(eeg, spectra) or {},
            fast_ratio=fast_ratio,
            asymmetry=asymmetry,
            oximetry=oximetry,
            coupling_epoch=coupling_epoch,
            evoked=evoked,
        )

    def idle(self, window: Window, out: Output) -> Eeg:
        """In standby the electrodes may be anywhere, so the analyses see only time passing."""
        no_samples, no_flags = np.full_like(window.uv, np.nan), np.zeros_like(window.testing)
        empty = replace(window, uv=no_samples, clicks=window.clicks[:0], testing=no_flags)
        unheard = Output(out.header)
        self._shared.findings = unheard.findings
        self._analyse(Eeg.unusable(empty), Inputs(), unheard)
        self._shared.findings = out.findings
        return self._preprocessing.update(window) or Eeg.unusable(empty)

    def finish(self, out: Output) -> None:
        """Announces the suppressions that the end of the stream cuts short."""
        for n, last in self._last_suppression.items():
            if last.running:
                out.messages.append(period_message(self._shared.info.names[n], last.running, out))

    def checkpoint(self) -> None:
        """Brings `baselines` up to date."""
        for supervisor in self._supervisors:
            supervisor.checkpoint()

    def configure(self, settings: Analyses) -> None:
        """Rebuilds only what changed."""
        self.checkpoint()
        self._shared.settings = settings
        for supervisor in self._supervisors:
            supervisor.configure()
        self._withdraw_switched_off()

    def resume(self) -> None:
        """After a standby, only the baselines still mean something."""
        for supervisor in self._supervisors:
            if not supervisor.keeps_baseline:
                supervisor.renew()

    def forget_baselines(self) -> None:
        for supervisor in self._supervisors:
            if supervisor.stored_as in self.baselines:
                supervisor.renew()
        self.baselines.clear()

    def not_watching(self, otherwise: str | None = None) -> dict[str, str]:
        """Why each kind of evidence is not watched, as far as its stage cannot say so itself."""
        return {
            kind: (otherwise or "failed") if each.enabled else "switched off"
            for each in self._supervisors
            for kind in each.evidence
            if otherwise or each.failed or not each.enabled
        }

    def _add(
        self, kind: Callable[..., Stage[_Inputs, _Result]], *tables: str
    ) -> Supervisor[_Inputs, _Result]:
        supervisor = Supervisor(self._shared, kind, tables)
        self._supervisors.append(supervisor)
        return supervisor

    def _withdraw_switched_off(self) -> None:
        self._shared.alarms.keep_stages([each.name for each in self._supervisors if each.enabled])
