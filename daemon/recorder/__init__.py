"""The flight recorder: raw EEG, clicks and alarms as rolling BDF+ files under a size cap."""

from daemon.recorder.recorder import Recorder
from daemon.recorder.settings import RecorderSettings

__all__ = ["Recorder", "RecorderSettings"]
