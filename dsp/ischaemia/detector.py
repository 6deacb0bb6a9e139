"""The one mechanism behind every sign: learn, compare, hold, freeze and recover."""

from collections import deque
from dataclasses import dataclass
from itertools import islice
from typing import Generic, TypeVar

from dsp.ischaemia.baseline import Baseline
from dsp.ischaemia.levels import Row, median
from dsp.ischaemia.rules import Rule, Sign, State
from dsp.ischaemia.settings import IschaemiaSettings

_GRADUAL_S = 45
_NEARLY_SHARE = 0.75  # of a gradual fall, in the recent median, before the long one is worth taking
_BORDERLINE_SHARE = 0.65  # of a sign's fall, from which the box does not claim that all is well
LONGEST_POSTPONED_S = 900  # the patient is then likelier to be awake, and not to need that baseline

_T = TypeVar("_T")


@dataclass(frozen=True, slots=True)
class Verdict:
    sign: Sign
    present: bool
    loss_db: float = 0.0  # of fast power, against the baseline


@dataclass(frozen=True, slots=True)
class Memory:
    """What a detector has learned. It means the same under any settings."""

    epochs: tuple[Row, ...] = ()
    signs: tuple[Sign, ...] = ()  # those that hold
    frozen: Row = ()  # the baseline that they hold against


class ChangeDetector(Generic[_T]):
    """Follows one channel, or one pair. It learns nothing while a sign holds."""

    def __init__(self, settings: IschaemiaSettings, rule: Rule[_T], memory: Memory) -> None:
        """Raises ValueError if the memory is not that of such a rule."""
        rows = [*memory.epochs, memory.frozen] if memory.signs else memory.epochs
        if any(len(row) != rule.width for row in rows) or set(memory.signs) - set(rule.signs):
            raise ValueError("the baseline is of another kind")
        self._settings, self._rule = settings, rule
        self._recent: deque[Row] = deque(maxlen=_GRADUAL_S)
        self._baseline = Baseline(settings, memory.epochs)
        self._signs, self._frozen = memory.signs, memory.frozen
        self._falling_s = self._recovering_s = self._postponed_s = 0
        self.was_replaced = False  # whether the last update gave up the baseline
        self._read_baseline()
        self.state = State.LEARNING

    @property
    def memory(self) -> Memory:
        return Memory(tuple(self._baseline.epochs), self._signs, self._frozen)

    @property
    def holds(self) -> bool:
        return bool(self._signs)

    @property
    def reference(self) -> _T | None:
        """What the present is being compared with."""
        if self._signs:
            return self._rule.read(self._frozen)
        return self._baselines[0][1] if self._baselines else None

    def interrupt(self) -> None:
        """What came before a spell of suppression says nothing of what follows it."""
        self._recent.clear()
        self._falling_s = self._recovering_s = 0

    def update(self, row: Row) -> list[Verdict]:
        """Takes the levels of a usable segment. Gives no verdict while it cannot tell."""
        self._recent.appendleft(row)
        self.was_replaced = False
        if not (self._signs or self._postponed_s) and self._baseline.learn(row):
            self._read_baseline()
        then = self.reference
        if then is None or len(self._recent) < self._settings.recent_s:
            self.state = State.LEARNING
            return []
        now = self._rule.read(median(islice(self._recent, self._settings.recent_s)))
        if self._signs:
            self.state = State.WATCHING
            return self._await_recovery(now, then)
        self.state = self._state(now, then)
        verdicts = self._await_fall(now)
        self._postpone(not self._signs and self._rule.is_postponed(now, then))
        return verdicts

    def _state(self, now: _T, then: _T) -> State:
        rule, state = self._rule, self._rule.state(now, then)
        nearly = (
            rule.sign(now, old, _BORDERLINE_SHARE * rule.sudden_db) for _, old in self._baselines
        )
        return State.BORDERLINE if state is State.WATCHING and any(nearly) else state

    def _read_baseline(self) -> None:
        self._baselines = [(row, self._rule.read(row)) for row in self._baseline.medians()]

    def _await_fall(self, now: _T) -> list[Verdict]:
        found = self._sudden_fall(now) or self._gradual_fall(now)
        self._falling_s = self._falling_s + 1 if found else 0
        if not found:
            return self._absent() if self.state is State.WATCHING else []
        if self._falling_s < self._settings.hold_s:
            return []
        sign, self._frozen = found
        self._signs, self._falling_s, self.state = (sign,), 0, State.WATCHING
        return self._present(now, self._rule.read(self._frozen))

    def _sudden_fall(self, now: _T) -> tuple[Sign, Row] | None:
        row, then = self._baselines[0]
        sign = self._rule.sign(now, then, self._rule.sudden_db)
        return (sign, row) if sign else None

    def _gradual_fall(self, now: _T) -> tuple[Sign, Row] | None:
        rule = self._rule
        if len(self._recent) < _GRADUAL_S:
            return None
        for row, then in self._baselines[1:]:
            if rule.sign(now, then, _NEARLY_SHARE * rule.gradual_db) and (
                sign := rule.sign(rule.read(median(self._recent)), then, rule.gradual_db)
            ):
                return sign, row
        return None

    def _postpone(self, is_postponed: bool) -> None:
        """The baseline is kept, to be compared again when the muscle ends. But not for ever."""
        self._postponed_s = self._postponed_s + 1 if is_postponed else 0
        if self._postponed_s >= LONGEST_POSTPONED_S:
            self._baseline, self._postponed_s = Baseline(self._settings), 0
            self.was_replaced = True
            self._read_baseline()

    def _await_recovery(self, now: _T, then: _T) -> list[Verdict]:
        rule, hold_s = self._rule, self._settings.hold_s
        recovered = rule.has_recovered(now, then, self._signs[0])
        self._recovering_s = self._recovering_s + 1 if recovered else 0
        if self._recovering_s >= hold_s:
            self._signs, self._frozen, self._recovering_s = (), (), 0
            return self._absent()
        # As ischaemia deepens, the slow waves go too.
        deeper = self._signs == (Sign.SLOWING,) and (
            rule.sign(now, then, rule.sudden_db) is Sign.ATTENUATION
        )
        self._falling_s = self._falling_s + 1 if deeper else 0
        if self._falling_s >= hold_s:
            self._signs += (Sign.ATTENUATION,)
        return self._present(now, then)

    def _present(self, now: _T, then: _T) -> list[Verdict]:
        return [Verdict(sign, True, self._rule.loss_db(now, then, sign)) for sign in self._signs]

    def _absent(self) -> list[Verdict]:
        return [Verdict(sign, False) for sign in self._rule.signs]
