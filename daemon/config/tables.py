"""The tables of the config file. Most are defined beside the code that they set."""

from dataclasses import dataclass, field
from pathlib import Path

from daemon.alarms.engine import AlarmSettings
from daemon.messages.envelope import Name
from daemon.mqtt.settings import MqttSettings
from daemon.pipeline.analyses import Analyses
from daemon.recorder import RecorderSettings
from daemon.sources import SourceSettings
from dsp.settings import setting

REQUIRED_TO_RUN = (("bed", "id"), ("source", "kind"))


@dataclass(frozen=True, slots=True)
class BedSettings:
    """Which bed this is."""

    id: Name = setting("replay", "Names the bed's topics and tile; never a patient's name")


@dataclass(frozen=True, slots=True)
class StorageSettings:
    """Where the journal and the recordings go."""

    directory: Path = setting(
        Path("state"), "Gets a folder for the bed; under systemd it defaults to the state directory"
    )


@dataclass(frozen=True, slots=True)
class SounderSettings:
    """The bedside sounder."""

    pin: int | None = setting(None, "The GPIO pin (BCM number) that drives it, if wired", 0, 27)


@dataclass(frozen=True, slots=True)
class SupervisionSettings:
    """When the box gives up on the network, the station or itself."""

    broker_lost_s: float = setting(3.0, "`broker_lost` after this long without a connection", 1, 60)
    expect_station: bool = setting(False, "Raise `station_lost` while no station confirms")
    station_lost_s: float = setting(15.0, "How long a station may be silent", 8, 120)
    overrun_s: float = setting(5.0, "`overrun` when samples wait this long to be analysed", 1, 20)


@dataclass(frozen=True, slots=True)
class Config(Analyses):
    bed: BedSettings = field(default_factory=BedSettings)
    source: SourceSettings = field(default_factory=SourceSettings)
    mqtt: MqttSettings = field(default_factory=MqttSettings)
    storage: StorageSettings = field(default_factory=StorageSettings)
    recorder: RecorderSettings = field(default_factory=RecorderSettings)
    sounder: SounderSettings = field(default_factory=SounderSettings)
    alarms: AlarmSettings = field(default_factory=AlarmSettings)
    supervision: SupervisionSettings = field(default_factory=SupervisionSettings)

    def __post_init__(self) -> None:
        if self.sounder.pin is not None and self.sounder.pin == self.stimulus.enable_pin:
            raise ValueError("[sounder] pin and [stimulus] enable_pin must be different pins")
        light = self.light_anaesthesia
        if light.enabled and light.rule == "published" and not self.spectrum.enabled:
            raise ValueError('[light_anaesthesia] rule = "published" needs [spectrum] enabled')

    @property
    def bed_directory(self) -> Path:
        return self.storage.directory / self.bed.id
