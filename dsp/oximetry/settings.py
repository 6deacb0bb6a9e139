"""The limits that saturations are held to, and the geometry of a near-infrared sensor."""

from dataclasses import dataclass

from dsp.settings import setting


@dataclass(frozen=True, slots=True)
class OximetrySettings:
    """Readings from an oximeter, as evidence of hypoxia."""

    rso2_fall_percent: float = setting(
        20.0, "Cerebral saturation this share below its baseline is evidence", 10, 40
    )
    rso2_floor_percent: float = setting(50.0, "Cerebral saturation under this is urgent", 35, 65)
    spo2_low_percent: float = setting(90.0, "Pulse saturation under this is evidence", 80, 96)
    spo2_floor_percent: float = setting(85.0, "Pulse saturation under this is urgent", 70, 92)
    delay_s: int = setting(3, "How long a saturation must be low, or have recovered", 0, 60)
    expiry_s: int = setting(15, "How long a reading stands without another", 2, 120)
    baseline_s: int = setting(120, "How long cerebral saturation is averaged for baseline", 10, 900)
    spacing_cm: float = setting(3.0, "From the near-infrared source to its detector", 0.5, 8)
    pathlength_factor: float = setting(
        6.0, "How many times that spacing the light travels in tissue", 1, 10
    )

    def __post_init__(self) -> None:
        if self.spo2_floor_percent > self.spo2_low_percent:
            raise ValueError("spo2_floor_percent must not be above spo2_low_percent")
        if self.delay_s >= self.expiry_s:
            raise ValueError("delay_s must be under expiry_s, or sparse readings never alarm")
