"""A seeded model of what two pairs of scalp electrodes pick up."""

from hal.simulator.patient.patient import TEST_HZ, TEST_UV_PER_KOHM, Patient

__all__ = ["TEST_HZ", "TEST_UV_PER_KOHM", "Patient"]
