"""Commissioning checks. They try the real hardware, and leave nothing changed."""

from daemon.doctor.examination import examine
from daemon.doctor.verdict import Outcome, Verdict

__all__ = ["Outcome", "Verdict", "examine"]
