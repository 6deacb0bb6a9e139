"""A seeded model of what two pairs of scalp electrodes pick up."""

from hal.simulator.patient.patient import Patient

__all__ = ["Patient"]
