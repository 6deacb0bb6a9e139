"""Keeps one failing analysis from stopping the rest."""

from collections.abc import Callable
from typing import Generic, TypeVar

import structlog

from daemon.alarms.table import Condition, Finding

_RETRY_AFTER_WINDOWS = 10
_RECOVERED_AFTER_WINDOWS = 60

_Part = TypeVar("_Part")
_Result = TypeVar("_Result")

log = structlog.get_logger()


class Guard(Generic[_Part]):
    """Runs a part of the pipeline. After a failure its state is suspect, so it is built anew."""

    def __init__(self, name: str, build: Callable[[], _Part]) -> None:
        self.name = name
        self._build = build
        self.part: _Part | None = None  # None until it is first needed, and after a failure
        self._windows_since_failure: int | None = None
        self._untold: list[Finding] = []

    @property
    def just_failed(self) -> bool:
        return self._windows_since_failure == 0

    def run(self, action: Callable[[_Part], _Result], findings: list[Finding]) -> _Result | None:
        if self._untold:
            self.tell(findings)
        if self._windows_since_failure is not None:
            self._windows_since_failure += 1
            if self._windows_since_failure < _RETRY_AFTER_WINDOWS:
                return None
            if self._windows_since_failure > _RECOVERED_AFTER_WINDOWS:
                self._windows_since_failure = None
                findings.append(self._finding(False))
        try:
            if self.part is None:
                self.part = self._build()
            return action(self.part)
        except Exception:  # noqa: BLE001  (it is logged, and becomes an alarm)
            self.fail()
            self.tell(findings)
            return None

    def fail(self) -> None:
        """For use while the part's exception is being handled."""
        log.exception("analysis failed", analysis=self.name)
        self.part, self._windows_since_failure = None, 0
        self._untold.append(self._finding(True))

    def reset(self) -> None:
        """Ends any fault. The part is built anew when it is next needed."""
        self.part = self._windows_since_failure = None
        self._untold.append(self._finding(False))

    def announce(self, finding: Finding) -> None:
        """It goes out with the next window."""
        self._untold.append(finding)

    def tell(self, findings: list[Finding]) -> None:
        """Hands over the faults that began or ended since the last window."""
        findings += self._untold
        self._untold.clear()

    def _finding(self, failed: bool) -> Finding:
        seen = self.name.replace("_", " ")
        return Finding(Condition.ANALYSIS_FAULT, failed, seen, evidence=self.name)
