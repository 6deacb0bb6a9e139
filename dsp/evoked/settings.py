"""How responses are averaged, and when a change in them is evidence of hypoxia."""

from dataclasses import dataclass
from typing import Literal

from dsp.settings import setting


@dataclass(frozen=True, slots=True)
class EvokedSettings:
    """The response to clicks, and the hypoxia evidence drawn from it."""

    enabled: bool = setting(True, "Whether to analyse the response to marked clicks")
    reject_uv: float = setting(
        93.0, "A sweep that strays further than this from its own mean is left out", 20, 1000
    )
    significance: float = setting(
        0.01, "A response is present when its p value is below this", 0.0001, 0.05
    )
    brainstem_s: int = setting(
        60, "How long wave V is averaged; a faint one gets up to twice as long", 40, 150
    )
    cortical_s: int = setting(300, "How long each rate's response is averaged", 60, 900)
    baseline_s: int = setting(
        240, "How much steady response makes a baseline; a clear one needs only half", 120, 900
    )
    baseline_memory_s: int = setting(
        1800, "How long the baseline takes to forget, while nothing is amiss", 900, 86_400
    )
    wave_v_delay_ms: float = setting(
        1.0, "Wave V this much later than baseline is evidence", 0.6, 3
    )
    wave_v_percent: float = setting(
        50.0, "Wave V under this share of its baseline size is evidence", 20, 70
    )
    surge_ratio: float = setting(1.35, "A response this many times baseline is evidence", 1.2, 5)
    surge_rule: Literal["locked", "published"] = setting(
        "locked",
        "What must grow: the click-locked part, or the published ratio, which muscle trips",
    )
