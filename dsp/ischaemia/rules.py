"""Which differences from a baseline are signs of ischaemia, and which hide them."""

from enum import StrEnum
from typing import NamedTuple, Protocol, TypeVar

from dsp.asymmetry import AsymmetrySettings
from dsp.ischaemia.levels import Levels, Row, fall_db
from dsp.ischaemia.settings import IschaemiaSettings

_LEAST_OVER_MUSCLE_DB = 13.0  # over muscle, so that relaxing cannot take the fast activity away
_OVER_NOISE_DB = 6.0  # over muscle, which neither white nor pink noise reaches
_MUSCLE_RISE_DB = 3.0  # a rise of muscle
_FADED_DB = 3.0  # a fall that is more than the EEG's own waxing and waning
_SPARED_DB = 4.0  # a smaller fall of upper beta is not ischaemia, if alpha falls further
_HUMP_DB = 3.5  # of upper beta over muscle. White noise gives 0.5 dB, and the EEG about 6
_HUM_RISE_DB = 10.0  # a rise of hum in one channel alone
_LEEWAY_DB = 1.5  # for the tests that go with the main one, since each level is an estimate
_GRADUAL_ASYMMETRY_DB = 0.5  # extra: a gradual change has more chances to come by accident


class Sign(StrEnum):
    SLOWING = "slowing"
    ATTENUATION = "attenuation"
    FIRST_WEAKER = "first_weaker"  # of a pair of channels
    SECOND_WEAKER = "second_weaker"


class State(StrEnum):
    """Whether a sign would be seen now and, if not, why. The best comes first."""

    WATCHING = "watching"
    BORDERLINE = "borderline"
    SUPPRESSED = "suppressed"
    LIGHTENING = "lightening"
    AWAKE = "awake"
    MUSCLE = "muscle"
    POOR_CONTACT = "poor contact"
    NARROW_BAND = "narrow band"
    LEARNING = "learning"
    NO_SIGNAL = "no signal"


_T = TypeVar("_T")


class Rule(Protocol[_T]):
    """Compares the levels of `now` with those of a baseline, `then`."""

    signs: tuple[Sign, ...]
    width: int  # of a row
    sudden_db: float
    gradual_db: float

    def read(self, row: Row) -> _T: ...

    def state(self, now: _T, then: _T) -> State: ...

    def sign(self, now: _T, then: _T, least_db: float) -> Sign | None: ...

    def loss_db(self, now: _T, then: _T, sign: Sign) -> float: ...

    def has_recovered(self, now: _T, then: _T, sign: Sign) -> bool: ...

    def is_postponed(self, now: _T, then: _T) -> bool: ...


class ChannelRule:
    """Slowing and attenuation both lose fast activity. Slow activity tells them apart."""

    signs: tuple[Sign, ...] = (Sign.SLOWING, Sign.ATTENUATION)
    width = len(Levels._fields)

    def __init__(self, settings: IschaemiaSettings) -> None:
        self.sudden_db = fall_db(settings.fall_percent)
        self.gradual_db = fall_db(settings.gradual_fall_percent)
        self._clear_db = fall_db(settings.clear_percent)

    def read(self, row: Row) -> Levels:
        return Levels._make(row)

    def state(self, now: Levels, then: Levels) -> State:
        if then.over_muscle < _LEAST_OVER_MUSCLE_DB:
            return State.AWAKE
        if now.hum - then.hum > _HUM_RISE_DB:
            return State.POOR_CONTACT
        if now.muscle - then.muscle > _MUSCLE_RISE_DB:
            return State.MUSCLE
        return State.LIGHTENING if _is_lightening(now, then) else State.WATCHING

    def sign(self, now: Levels, then: Levels, least_db: float) -> Sign | None:
        # Arousal, or opening the eyes, loses alpha but spares beta. A deeper anaesthetic does
        # the reverse.
        if then.alpha - now.alpha < least_db or then.net_beta - now.net_beta < least_db:
            return None
        if self.state(now, then) is not State.WATCHING:
            return None
        delta_db = then.delta - now.delta
        if min(delta_db, then.theta - now.theta) > least_db - _LEEWAY_DB:
            return Sign.ATTENUATION
        return Sign.SLOWING if then.fast - now.fast - delta_db > least_db - _LEEWAY_DB else None

    def loss_db(self, now: Levels, then: Levels, sign: Sign) -> float:
        return then.fast - now.fast

    def has_recovered(self, now: Levels, then: Levels, sign: Sign) -> bool:
        """Only the brain's fast activity is recovery: not noise, nor the loss of delta too."""
        return then.fast - now.fast < self._clear_db and now.over_muscle > _OVER_NOISE_DB

    def is_postponed(self, now: Levels, then: Levels) -> bool:
        """Whether muscle or a failing electrode may hide a fall, so that nothing may be learned."""
        hidden = self.state(now, then) in (State.MUSCLE, State.POOR_CONTACT)
        return hidden and (
            then.alpha - now.alpha > _FADED_DB or now.over_muscle < _LEAST_OVER_MUSCLE_DB
        )


def _is_lightening(now: Levels, then: Levels) -> bool:
    """Alpha fades and 20 to 30 Hz is left, standing above the noise. Ischaemia takes both."""
    alpha_db, upper_db = then.alpha - now.alpha, then.upper_beta - now.upper_beta
    is_spared = upper_db < min(_SPARED_DB, alpha_db - _FADED_DB)
    return alpha_db > _FADED_DB and is_spared and now.upper_beta - now.muscle > _HUMP_DB


class PairLevels(NamedTuple):
    first: Levels
    second: Levels
    alpha: float  # the first's over the second's, in dB
    beta: float

    def mirrored(self) -> "PairLevels":
        return PairLevels(self.second, self.first, -self.alpha, -self.beta)


def pair_row(first: Levels, second: Levels) -> Row:
    """The sides wax and wane together, so their ratio is taken before any median."""
    return (*first, *second, first.alpha - second.alpha, first.beta - second.beta)


class PairRule:
    """Asymmetry: one side loses fast activity, and the other keeps it."""

    signs: tuple[Sign, ...] = (Sign.FIRST_WEAKER, Sign.SECOND_WEAKER)
    width = 2 * ChannelRule.width + 2

    def __init__(self, settings: AsymmetrySettings, channel: ChannelRule) -> None:
        self.sudden_db = fall_db(settings.fall_percent)
        self.gradual_db = self.sudden_db + _GRADUAL_ASYMMETRY_DB
        self._channel = channel

    def read(self, row: Row) -> PairLevels:
        n = ChannelRule.width
        return PairLevels(Levels._make(row[:n]), Levels._make(row[n : 2 * n]), row[-2], row[-1])

    def state(self, now: PairLevels, then: PairLevels) -> State:
        first = self._channel.state(now.first, then.first)
        return self._channel.state(now.second, then.second) if first is State.WATCHING else first

    def sign(self, now: PairLevels, then: PairLevels, least_db: float) -> Sign | None:
        shift_db = self.loss_db(now, then, Sign.FIRST_WEAKER)
        if abs(shift_db) < least_db:
            return None
        sign = Sign.FIRST_WEAKER if shift_db > 0 else Sign.SECOND_WEAKER
        now, then = _weaker_first(now, sign), _weaker_first(then, sign)
        # Muscle, or a failing electrode's noise, also shifts the ratio, by adding to one side.
        lost_db = min(
            then.alpha - now.alpha, then.beta - now.beta, then.first.fast - now.first.fast
        )
        one_sided = then.second.fast - now.second.fast < _FADED_DB
        sound = now.first.over_muscle > _OVER_NOISE_DB and self.state(now, then) is State.WATCHING
        return sign if lost_db > least_db - _LEEWAY_DB and one_sided and sound else None

    def loss_db(self, now: PairLevels, then: PairLevels, sign: Sign) -> float:
        shift_db = (then.alpha - now.alpha + then.beta - now.beta) / 2
        return shift_db if sign is Sign.FIRST_WEAKER else -shift_db

    def has_recovered(self, now: PairLevels, then: PairLevels, sign: Sign) -> bool:
        """The sides are also alike again once the other has failed, which is no recovery."""
        return self.loss_db(now, then, sign) < self.sudden_db / 2 and self._channel.has_recovered(
            _weaker_first(now, sign).first, _weaker_first(then, sign).first, sign
        )

    def is_postponed(self, now: PairLevels, then: PairLevels) -> bool:
        postponed = self._channel.is_postponed
        return postponed(now.first, then.first) or postponed(now.second, then.second)


def _weaker_first(levels: PairLevels, sign: Sign) -> PairLevels:
    return levels if sign is Sign.FIRST_WEAKER else levels.mirrored()
