"""A fixed span of a bed's recent past."""

from collections import deque


class Series:
    """One value for each `step_s` of signal, the newest last. A step with none holds None."""

    def __init__(self, step_s: int, span_s: int) -> None:
        self._step_s = step_s
        self._length = span_s // step_s
        self._values: deque[float | None] = deque([None] * self._length, maxlen=self._length)
        self._step: int | None = None
        self._listed: list[float | None] | None = None

    def advance(self, t: float) -> float | None:
        """Moves on to the step in which the second ending at `t` lies, and returns its value."""
        step = int((t - 0.5) // self._step_s)
        if self._step is not None and step != self._step:
            self._listed = None
            # Signal time starts again with each boot. The length of that gap is unknown.
            passed = step - self._step if step >= self._step else self._length
            self._values.extend([None] * min(passed, self._length))
        self._step = step
        return self._values[-1]

    def set_newest(self, value: float | None) -> None:
        if value != self._values[-1]:
            self._values[-1], self._listed = value, None

    def values(self) -> list[float | None]:
        """The same list until they change, since every frame of every page compares it."""
        self._listed = self._listed or list(self._values)
        return self._listed
