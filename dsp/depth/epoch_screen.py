"""The artefact rule of the autoregressive indices."""

from dsp.arrays import Floats

_FALLEN_SHARE = 0.1  # of the autocorrelation at lag 0, as the method was published


def fall_lag(lags: Floats) -> int:
    """The first lag at which the autocorrelation is down to a tenth; past the last if none is."""
    fallen = lags <= _FALLEN_SHARE * lags[0]
    first = int(fallen.argmax())
    return first if fallen[first] else len(lags)


class EpochScreen:
    """Holds back epochs that break with the recent past, until it is clear whether that lasts.

    A break that lasts is a change in the EEG, and its epochs are let through late. A brief one is
    artefact: its epochs are dropped, and so are the few that follow.
    """

    def __init__(self, lag_jump: int, power_jump: float, lasting: int, aftermath: int) -> None:
        self._lag_jump = lag_jump
        self._power_jump = power_jump
        self._lasting = lasting
        self._aftermath = aftermath
        self._held: list[Floats] = []
        self._to_drop = 0

    def update(self, lags: Floats, usual: Floats) -> list[Floats]:
        """The autocorrelations that may now be used, oldest first."""
        if self._breaks_with(lags, usual):
            return self._hold(lags)
        if self._held:
            self._held, self._to_drop = [], self._aftermath
        if self._to_drop:
            self._to_drop -= 1
            return []
        return [lags]

    def _breaks_with(self, lags: Floats, usual: Floats) -> bool:
        outsized = bool(lags[0] > self._power_jump * usual[0])
        return outsized or abs(fall_lag(lags) - fall_lag(usual)) > self._lag_jump

    def _hold(self, lags: Floats) -> list[Floats]:
        self._held.append(lags)
        if len(self._held) < self._lasting:
            return []
        released, self._held, self._to_drop = self._held, [], 0
        return released
