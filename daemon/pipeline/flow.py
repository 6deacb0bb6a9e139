"""Every stage, what it is built from, and what it reads. The type checker follows all three."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeVar, TypeVarTuple

from pydantic import JsonValue

from daemon.alarms.engine import AlarmEngine
from daemon.messages import Oximetry
from daemon.messages.state import Limits
from daemon.pipeline.analyses import Analyses
from daemon.pipeline.measurements import Measurements
from daemon.pipeline.runner import Runner
from daemon.pipeline.stage import Output
from daemon.pipeline.stages.asymmetry import AsymmetryStage
from daemon.pipeline.stages.autoregressive import AutoregressiveStage
from daemon.pipeline.stages.correlation import CorrelationStage
from daemon.pipeline.stages.coupling import CouplingStage
from daemon.pipeline.stages.depth import DepthStage
from daemon.pipeline.stages.evoked import EvokedStage
from daemon.pipeline.stages.impedance import ImpedanceStage
from daemon.pipeline.stages.ischaemia import IschaemiaStage
from daemon.pipeline.stages.light_anaesthesia import LightAnaesthesiaStage
from daemon.pipeline.stages.limits import LimitsStage
from daemon.pipeline.stages.link import LinkStage
from daemon.pipeline.stages.oximetry import OximetryStage
from daemon.pipeline.stages.quality import QualityStage
from daemon.pipeline.stages.spectrum import SpectrumStage
from daemon.pipeline.stages.stimulus import StimulusStage
from daemon.pipeline.stages.suppression import SuppressionStage
from daemon.pipeline.stages.time_domain import TimeDomainStage
from dsp.spectrum import Segmenter
from dsp.window import Eeg
from hal import StreamInfo

_Stage = TypeVar("_Stage")
_Tables = TypeVarTuple("_Tables")


@dataclass(frozen=True, slots=True)
class Inputs:
    """What arrives beside the EEG during one window."""

    readings: Sequence[Oximetry] = ()
    link_problem: str | None = None  # why no samples are coming, where the source knows
    limits: Limits | None = None  # this patient's, where they are not the config's


class Flow:
    def __init__(
        self,
        settings: Analyses,
        info: StreamInfo,
        alarms: AlarmEngine,
        baselines: dict[str, JsonValue],
    ) -> None:
        self.settings = settings
        self.runners: list[Runner[object]] = []
        self._info, self._alarms, self._baselines = info, alarms, baselines
        self._segmenter = Segmenter()
        add = self._add
        self._link = add("link", LinkStage, lambda s: (s.link,))
        self._quality = add("quality", QualityStage, lambda s: (s.quality,))
        self._suppression = add("suppression", SuppressionStage, lambda s: (s.suppression,))
        self._spectrum = add("spectrum", SpectrumStage, lambda s: (s.spectrum,))
        self._asymmetry = add("asymmetry", AsymmetryStage, lambda s: (s.asymmetry,))
        self._ischaemia = add("slowing", IschaemiaStage, lambda s: (s.slowing, s.asymmetry))
        self._depth = add("depth", DepthStage, lambda s: (s.depth,))
        self._ar = add("autoregressive", AutoregressiveStage, lambda s: (s.autoregressive,))
        self._coupling = add("coupling", CouplingStage, lambda s: (s.coupling,))
        self._time_domain = add("time_domain", TimeDomainStage, lambda s: (s.time_domain,))
        self._correlation = add("correlation", CorrelationStage, lambda s: (s.correlation,))
        self._light = add(
            "light_anaesthesia", LightAnaesthesiaStage, lambda s: (s.light_anaesthesia,)
        )
        self._limits = add("limits", LimitsStage, lambda s: (s.limits, s.suppression))
        self._stimulus = add("stimulus", StimulusStage, lambda s: (s.stimulus,))
        self._evoked = add("evoked", EvokedStage, lambda s: (s.evoked, s.stimulus))
        self._oximetry = add("oximetry", OximetryStage, lambda s: (s.oximetry,))
        self._impedance = add("impedance", ImpedanceStage, lambda s: (s.impedance,))

    def update(self, eeg: Eeg, inputs: Inputs, out: Output) -> Measurements:
        """A stage that is switched off or has failed gives nothing, and the rest go on."""
        self._link.run(lambda s: s.update(eeg, inputs.link_problem, out), out)
        self._quality.run(lambda s: s.update(eeg, out), out)
        suppression = self._suppression.run(lambda s: s.update(eeg, out), out) or {}
        segment = self._segmenter.update(eeg)
        spectra = self._spectrum.run(lambda s: s.update(eeg, segment, suppression), out) or {}
        asymmetry = self._asymmetry.run(lambda s: s.update(eeg, segment, out), out)
        self._ischaemia.run(lambda s: s.update(eeg, segment, suppression, out), out)
        depth = self._depth.run(lambda s: s.update(eeg, segment, suppression), out) or {}
        ar = self._ar.run(lambda s: s.update(eeg), out) or {}
        coupling = self._coupling.run(lambda s: s.update(eeg), out)
        shape = self._time_domain.run(lambda s: s.update(eeg), out) or {}
        correlation = self._correlation.run(lambda s: s.update(spectra), out) or {}
        fast = self._light.run(lambda s: s.update(eeg, suppression, spectra, out), out) or {}
        self._limits.run(lambda s: s.update(eeg, suppression, depth, inputs.limits, out), out)
        self._stimulus.run(lambda s: s.update(eeg, out), out)
        evoked = self._evoked.run(lambda s: s.update(eeg, out), out) or []
        oximetry = self._oximetry.run(lambda s: s.update(inputs.readings, out), out)
        self._impedance.run(lambda s: s.update(eeg, out), out)
        return Measurements(
            suppression=suppression,
            spectra=spectra,
            depth=depth,
            autoregressive=ar,
            coupling=coupling.standing if coupling else {},
            shape=shape,
            correlation=correlation,
            fast_ratio=fast,
            asymmetry=asymmetry,
            oximetry=oximetry,
            coupling_epoch=coupling.epoch if coupling else None,
            evoked=evoked,
        )

    def finish(self, out: Output) -> None:
        """When the stream ends."""
        self._suppression.run(lambda s: s.finish(out), out)

    def _add(
        self,
        name: str,
        kind: Callable[[*_Tables, StreamInfo], _Stage],
        tables: Callable[[Analyses], tuple[*_Tables]],
    ) -> Runner[_Stage]:
        runner = Runner(
            name,
            kind,
            lambda: kind(*tables(self.settings), self._info),
            lambda: tables(self.settings),
            self._alarms,
            self._baselines,
        )
        self.runners.append(runner)
        return runner
