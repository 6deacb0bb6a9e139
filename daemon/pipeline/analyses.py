"""The settings of every analysis. Each field is a table of the config."""

from dataclasses import dataclass, field

from daemon.pipeline.stages.limits import LimitsSettings
from daemon.pipeline.stages.link import LinkSettings
from daemon.pipeline.stages.quality import QualitySettings
from daemon.pipeline.stages.stimulus import StimulusSettings
from dsp.asymmetry import AsymmetrySettings
from dsp.conditioning import SignalSettings
from dsp.depth.autoregressive import AutoregressiveSettings
from dsp.depth.correlation import CorrelationSettings
from dsp.depth.coupling import CouplingSettings
from dsp.depth.index import DepthSettings
from dsp.depth.lightness import LightAnaesthesiaSettings
from dsp.depth.time_domain import TimeDomainSettings
from dsp.evoked.settings import EvokedSettings
from dsp.impedance import ImpedanceSettings
from dsp.ischaemia import IschaemiaSettings
from dsp.oximetry.settings import OximetrySettings
from dsp.spectrum import SpectrumSettings
from dsp.suppression import SuppressionSettings


@dataclass(frozen=True, slots=True)
class Analyses:
    signal: SignalSettings = field(default_factory=SignalSettings)
    link: LinkSettings = field(default_factory=LinkSettings)
    quality: QualitySettings = field(default_factory=QualitySettings)
    suppression: SuppressionSettings = field(default_factory=SuppressionSettings)
    spectrum: SpectrumSettings = field(default_factory=SpectrumSettings)
    asymmetry: AsymmetrySettings = field(default_factory=AsymmetrySettings)
    slowing: IschaemiaSettings = field(default_factory=IschaemiaSettings)
    depth: DepthSettings = field(default_factory=DepthSettings)
    autoregressive: AutoregressiveSettings = field(default_factory=AutoregressiveSettings)
    coupling: CouplingSettings = field(default_factory=CouplingSettings)
    time_domain: TimeDomainSettings = field(default_factory=TimeDomainSettings)
    correlation: CorrelationSettings = field(default_factory=CorrelationSettings)
    light_anaesthesia: LightAnaesthesiaSettings = field(default_factory=LightAnaesthesiaSettings)
    limits: LimitsSettings = field(default_factory=LimitsSettings)
    stimulus: StimulusSettings = field(default_factory=StimulusSettings)
    evoked: EvokedSettings = field(default_factory=EvokedSettings)
    oximetry: OximetrySettings = field(default_factory=OximetrySettings)
    impedance: ImpedanceSettings = field(default_factory=ImpedanceSettings)
