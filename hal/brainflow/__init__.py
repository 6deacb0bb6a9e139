"""EEG from any board that BrainFlow drives."""

from hal.brainflow.stream import BrainFlowAddress, BrainFlowStream

__all__ = ["BrainFlowAddress", "BrainFlowStream"]
