"""What counts as suppression, and how much of it is an alarm."""

from dataclasses import dataclass
from typing import Literal

from dsp.settings import setting

LONGEST_WINDOW_S = 300


@dataclass(frozen=True, slots=True)
class SuppressionSettings:
    """Burst suppression and the flat EEG."""

    rule: Literal["default", "classical"] = setting(
        "default", "The default rule measures 4 to 13 Hz; the classical one, the whole signal"
    )
    classical_uv: float = setting(5.0, "The classical rule's limit, either side of zero", 1, 25)
    shortest_s: float = setting(
        0.5, "The shortest suppression period; the default rule needs at least 1.5 s", 0.5, 5
    )
    window_s: int = setting(60, "The time that the suppression ratio covers", 20, LONGEST_WINDOW_S)
    least_s: int = setting(5, "The valid signal in that time that the ratio needs", 2, 60)
    alarm_percent: float = setting(10.0, "The ratio that raises burst_suppression", 2, 90)
    clear_percent: float = setting(5.0, "The ratio under which it clears", 1, 85)
    high_percent: float = setting(50.0, "The ratio from which it is high priority", 2, 100)
    isoelectric_s: int = setting(20, "The unbroken suppression that raises isoelectric", 5, 120)
    recovery_s: float = setting(3.0, "The activity, within that long, that clears it", 0.5, 30)

    def __post_init__(self) -> None:
        if not self.clear_percent < self.alarm_percent <= self.high_percent:
            raise ValueError(
                "clear_percent must be less than alarm_percent, and that no more than high_percent"
            )
        if self.least_s > self.window_s:
            raise ValueError("least_s must not be more than window_s")
        if self.recovery_s > self.isoelectric_s:
            raise ValueError("recovery_s must not be more than isoelectric_s")
