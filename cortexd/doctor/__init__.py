"""Commissioning checks. They try the real hardware, and leave nothing changed."""

from cortexd.doctor.examination import examine
from cortexd.doctor.verdict import Outcome, Verdict

__all__ = ["Outcome", "Verdict", "examine"]
