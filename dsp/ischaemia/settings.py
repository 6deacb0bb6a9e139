"""The limits and times that the three signs share. The config calls this table `[slowing]`."""

from dataclasses import dataclass

from dsp.settings import setting


@dataclass(frozen=True, slots=True)
class IschaemiaSettings:
    """The EEG's evidence of hypoxia. Times count valid, unsuppressed EEG only."""

    enabled: bool = setting(True, "Whether to look for slowing, attenuation and asymmetry")
    fall_percent: float = setting(
        72.0, "The sudden fall in fast (6 to 25 Hz) power that is slowing or attenuation", 30, 95
    )
    gradual_fall_percent: float = setting(78.0, "The same for a fall over minutes", 30, 95)
    clear_percent: float = setting(50.0, "The fall in fast power under which it clears", 10, 90)
    recent_s: int = setting(15, "The time whose median is compared with the baseline", 5, 45)
    hold_s: int = setting(10, "How long a fall, or a recovery, must last", 1, 60)
    baseline_s: int = setting(180, "The time whose median is the baseline", 60, 600)
    learn_s: int = setting(30, "The least time that makes a first baseline", 20, 600)
    look_back_s: int = setting(540, "The age of the oldest baseline for a gradual fall", 90, 3600)
    suppressed_percent: float = setting(
        20.0, "The suppression ratio from which bursts are not judged", 5, 100
    )

    def __post_init__(self) -> None:
        if self.clear_percent >= min(self.fall_percent, self.gradual_fall_percent):
            raise ValueError("clear_percent must be less than both fall percentages")
        if self.learn_s > self.baseline_s:
            raise ValueError("learn_s must not be more than baseline_s")
