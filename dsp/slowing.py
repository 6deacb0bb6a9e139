"""Loss of fast activity against the patient's own baseline, as ischaemia causes."""

from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice
from math import log10
from typing import NamedTuple

from dsp.arrays import Floats
from dsp.settings import setting
from dsp.spectrum import band_weights

_BANDS = band_weights((0.8, 4), (6.5, 25), (13, 25), (30, 47))
_STEP_S = 10  # between baselines
_LAG_S = 30  # keeps the start of a sudden fall out of its own baseline
_GRADUAL_S = 45
_GRADUAL_LAGS = (1 / 3, 2 / 3, 1)  # of the look back
_RATIO_MARGIN_DB = 1.0  # a gradual fall has more chances to look like slowing by accident
_NOISY_DB = 20 * log10(15)  # 15 µV RMS in the muscle band, which is beyond any EEG

# The marks of arousal.
_WAKING_DB = 3.0  # a rise of the muscle band
_MUSCULAR_DB, _FLAT_DB = -6.0, -11.0  # the muscle band against the fast band
_SLOW_DB = -2.0  # the fast band against delta
_SPARED_DB = 3.0  # a fall of beta
_OVER_NOISE_DB = 1.5  # beta against the muscle band


@dataclass(frozen=True, slots=True)
class SlowingSettings:
    """The `eeg_slowing` evidence of hypoxia. Times count valid, unsuppressed EEG only."""

    enabled: bool = setting(True, "Whether to look for slowing")
    fall_percent: float = setting(
        70.0, "The sudden fall, in 7 to 25 Hz power and in its ratio to delta, that counts", 30, 95
    )
    gradual_fall_percent: float = setting(75.0, "The same for a fall over minutes", 30, 95)
    clear_percent: float = setting(50.0, "The fall in power under which it clears", 10, 90)
    recent_s: int = setting(15, "The time whose median is compared with the baseline", 5, 45)
    hold_s: int = setting(10, "How long a fall, or a recovery, must last", 1, 60)
    baseline_s: int = setting(180, "The time whose median is the baseline", 60, 600)
    learn_s: int = setting(30, "The least time that makes a first baseline", 20, 600)
    look_back_s: int = setting(540, "The age of the oldest baseline for a gradual fall", 90, 3600)
    suppressed_percent: float = setting(
        20.0, "The suppression ratio from which bursts are not judged for slowing", 5, 100
    )

    def __post_init__(self) -> None:
        if self.clear_percent >= min(self.fall_percent, self.gradual_fall_percent):
            raise ValueError("clear_percent must be less than both fall percentages")
        if self.learn_s > self.baseline_s:
            raise ValueError("learn_s must not be more than baseline_s")


@dataclass(frozen=True, slots=True)
class Slowing:
    present: bool
    fall_percent: float  # of fast power, against the baseline


class _Levels(NamedTuple):
    fast_db: float
    ratio_db: float  # of fast to delta
    beta_db: float
    muscle_db: float


class SlowingDetector:
    """Follows one channel. It learns nothing while the evidence holds."""

    def __init__(self, settings: SlowingSettings) -> None:
        self._settings = settings
        self._sudden_db = _db(settings.fall_percent)
        self._gradual_db = _db(settings.gradual_fall_percent)
        self._clear_db = _db(settings.clear_percent)
        self._recent: deque[_Levels] = deque(maxlen=_GRADUAL_S)
        self._learned: deque[_Levels] = deque(maxlen=settings.baseline_s)
        self._baselines: deque[_Levels] = deque(maxlen=settings.look_back_s // _STEP_S + 1)
        self._learned_s = 0
        self._held_s = 0
        self._frozen: _Levels | None = None

    def update(self, density: Floats) -> Slowing | None:
        """Takes the spectrum of a valid segment. Returns None while it cannot tell."""
        delta_db, fast_db, *rest = [10 * log10(p + 1e-12) for p in density.dot(_BANDS).tolist()]
        self._recent.appendleft(_Levels(fast_db, fast_db - delta_db, *rest))
        now = _median(islice(self._recent, self._settings.recent_s))
        if self._frozen:
            return self._await_recovery(now, self._frozen)
        self._learn(self._recent[0])
        if len(self._baselines) <= _LAG_S // _STEP_S:
            return None
        return self._await_fall(now, self._baselines[_LAG_S // _STEP_S])

    def _learn(self, levels: _Levels) -> None:
        if levels.muscle_db > _NOISY_DB:
            return  # diathermy that passed for EEG: its end would look like a loss of fast activity
        self._learned.append(levels)
        self._learned_s += 1
        if self._learned_s >= self._settings.learn_s and self._learned_s % _STEP_S == 0:
            self._baselines.appendleft(_median(self._learned))

    def _await_fall(self, now: _Levels, baseline: _Levels) -> Slowing | None:
        sudden = _has_slowed(now, baseline, self._sudden_db, 0)
        fallen_from = baseline if sudden else self._gradual_baseline(now)
        if fallen_from is None:
            self._held_s = 0
            return Slowing(False, _fall_percent(now, baseline))
        self._held_s += 1
        if self._held_s < self._settings.hold_s:
            return None
        self._frozen, self._held_s = fallen_from, 0
        return Slowing(True, _fall_percent(now, fallen_from))

    def _gradual_baseline(self, now: _Levels) -> _Levels | None:
        """An older baseline that the EEG has slowed from, if there is one."""
        steps = self._settings.look_back_s // _STEP_S
        for share in _GRADUAL_LAGS:
            old = self._baselines[min(round(share * steps), len(self._baselines) - 1)]
            if old.fast_db - now.fast_db > self._clear_db and _has_slowed(
                _median(self._recent), old, self._gradual_db, _RATIO_MARGIN_DB
            ):
                return old
        return None

    def _await_recovery(self, now: _Levels, baseline: _Levels) -> Slowing:
        """Only fast activity is recovery: the ratio also comes back when delta dies away."""
        fall_percent = _fall_percent(now, baseline)
        self._held_s = self._held_s + 1 if fall_percent < self._settings.clear_percent else 0
        if self._held_s >= self._settings.hold_s:
            self._frozen, self._held_s = None, 0
        return Slowing(self._frozen is not None, fall_percent)


def _has_slowed(now: _Levels, then: _Levels, fall_db: float, ratio_margin_db: float) -> bool:
    return (
        then.fast_db - now.fast_db > fall_db
        and then.ratio_db - now.ratio_db > fall_db + ratio_margin_db
        and not _is_arousal(now, then)
    )


def _is_arousal(now: _Levels, then: _Levels) -> bool:
    """Waking, or opening the eyes, also loses alpha and adds slow waves, in the form of blinks.

    But it brings muscle, or spares beta, or leaves a spectrum that is flat and not slow.
    """
    tensed = now.muscle_db > max(then.muscle_db + _WAKING_DB, now.fast_db + _MUSCULAR_DB)
    spared = now.beta_db > max(then.beta_db - _SPARED_DB, now.muscle_db + _OVER_NOISE_DB)
    flat = now.ratio_db > _SLOW_DB and now.muscle_db > now.fast_db + _FLAT_DB
    return tensed or spared or flat


def _median(levels: Iterable[_Levels]) -> _Levels:
    return _Levels(*[sorted(each)[len(each) // 2] for each in zip(*levels, strict=True)])


def _db(fall_percent: float) -> float:
    return -10 * log10(1 - fall_percent / 100)


def _fall_percent(now: _Levels, then: _Levels) -> float:
    return 100 * (1 - float(10 ** ((now.fast_db - then.fast_db) / 10)))
