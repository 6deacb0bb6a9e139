"""Keeps one stage running: builds it, hands its baseline on, and contains its failures."""

from collections.abc import Callable
from dataclasses import replace
from typing import Generic, TypeVar

import structlog
from pydantic import JsonValue

from daemon.alarms.engine import AlarmEngine
from daemon.alarms.table import Condition, Finding
from daemon.pipeline.guard import Guard
from daemon.pipeline.stage import BaselineStage, Output

_Stage = TypeVar("_Stage", covariant=True)
_Result = TypeVar("_Result")

_BASELINE_UNUSABLE = Finding(
    Condition.BASELINE_REPLACED, True, "the stored one cannot be used", evidence="stored"
)

log = structlog.get_logger()


class Runner(Generic[_Stage]):
    """Each new stage takes over its predecessor's baseline. If it cannot, `alarms` is told.

    `tables` gives the settings that the stage is built from, its own first.
    """

    def __init__(
        self,
        name: str,
        kind: Callable[..., _Stage],
        build: Callable[[], _Stage],
        tables: Callable[[], tuple[object, ...]],
        alarms: AlarmEngine,
        baselines: dict[str, JsonValue],
    ) -> None:
        self.name = name
        self.evidence: tuple[str, ...] = getattr(kind, "evidence", ())
        self.keeps_baseline = isinstance(kind, type) and issubclass(kind, BaselineStage)
        self._build, self._tables, self._alarms, self._baselines = build, tables, alarms, baselines
        self._built_from = tables()
        self._guard = Guard(name, self._succeed)
        self.has_unusable_baseline = False
        self.enabled = _is_enabled(self._built_from)

    @property
    def failed(self) -> bool:
        return self._guard.part is None

    def run(self, action: Callable[[_Stage], _Result], out: Output) -> _Result | None:
        """None if the stage is switched off or has failed."""
        findings = out.findings
        self._guard.tell(findings)
        if not self.enabled:
            return None
        first = len(findings)
        result = self._guard.run(action, findings)
        if self._guard.just_failed:
            del findings[first:-1]  # they are as suspect as the stage, and in no checkpoint
            self._alarms.hold(self.name)
            return None
        for n in range(first, len(findings)):
            if findings[n].present:
                findings[n] = replace(findings[n], stage=self.name)
        if self.has_unusable_baseline and len(findings) > first:
            self.give_up_baseline()
        return result

    def give_up_baseline(self) -> None:
        """Not before samples come: an absent source may have stand-in channels."""
        if not self._guard.just_failed:
            self.has_unusable_baseline = False
            self._baselines.pop(self.name, None)
            self._alarms.lose_baseline(self.name)
            self._guard.announce(_BASELINE_UNUSABLE)

    def checkpoint(self) -> None:
        """A stage that has failed keeps its last baseline."""
        stage = self._guard.part
        if self.enabled and isinstance(stage, BaselineStage) and not self.has_unusable_baseline:
            try:
                self._baselines[self.name] = stage.baseline()
            except Exception:  # noqa: BLE001  (it is logged, and becomes an alarm)
                self._baselines.pop(self.name, None)
                self._guard.fail()

    def configure(self) -> None:
        """Rebuilds the stage only if its settings have changed."""
        old, self._built_from = self._built_from, self._tables()
        was_enabled, self.enabled = self.enabled, _is_enabled(self._built_from)
        if was_enabled and not self.enabled:
            self._baselines.pop(self.name, None)
            self._guard.reset()
            self.has_unusable_baseline = False
        elif self._built_from != old:
            self.renew()

    def renew(self) -> None:
        if self.enabled:
            self._alarms.hold(self.name)
            self._guard.reset()

    def _succeed(self) -> _Stage:
        stage, self.has_unusable_baseline = self._build(), False
        if not (isinstance(stage, BaselineStage) and self.name in self._baselines):
            self._alarms.lose_baseline(self.name)
            return stage
        try:
            stage.restore(self._baselines[self.name])
        except Exception as error:  # noqa: BLE001  (no stored value may keep a stage from starting)
            why = str(error).partition("\n")[0]
            log.warning("baseline not usable", analysis=self.name, why=why)
            self.has_unusable_baseline = True
        return stage


def _is_enabled(tables: tuple[object, ...]) -> bool:
    return bool(getattr(tables[0], "enabled", True))
