"""What BrainFlow knows of a board before it is connected."""

from collections.abc import Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from importlib import import_module
from typing import Any

from hal.interfaces import SourceError

_LOWEST_RATE_HZ = 100
_MOST_CHANNELS = 8

# These number their samples with one byte, in these steps. Other boards count differently.
_COUNTER_STEPS = {
    "synthetic": 1,
    "cyton": 1,
    "cyton_daisy": 2,
    "freeeeg32": 1,
    "neuropawn_knight": 1,
}


@dataclass(frozen=True, slots=True)
class Model:
    """One kind of board, and which rows of its data to take."""

    name: str
    number: int
    rate_hz: float
    rows: dict[str, int]
    counter_row: int
    counter_step: int | None


def library() -> Any:
    try:
        module = import_module("brainflow.board_shim")
        module.BoardShim.disable_board_logger()
    except ImportError:
        raise SourceError(
            "kind = \"brainflow\" needs BrainFlow; run `pip install 'cortexd[brainflow]'`"
        ) from None
    except OSError as error:
        raise SourceError(
            f"BrainFlow does not load on this machine ({error}); build it from its source"
        ) from None
    return module


def describe(board: str, channels: Sequence[str]) -> Model:
    name, number = _look_up(board)
    about = library().BoardShim.get_board_descr(number)
    rows = about.get("eeg_channels")
    if not rows or about["sampling_rate"] < _LOWEST_RATE_HZ:
        raise SourceError(
            f"BrainFlow's {name} gives no EEG at {_LOWEST_RATE_HZ} Hz or more; choose another board"
        )
    labels = about.get("eeg_names", "").split(",")
    if len(set(labels)) != len(rows) or not all(labels):
        labels = [f"EEG{place + 1}" for place in range(len(rows))]
    chosen = _choose(dict(zip(labels, rows, strict=True)), channels or labels[:2])
    counter_row = about["package_num_channel"]
    return Model(
        name, number, about["sampling_rate"], chosen, counter_row, _COUNTER_STEPS.get(name)
    )


def _look_up(board: str) -> tuple[str, int]:
    numbers = {_plain(member.name): member.value for member in library().BoardIds}
    name = _plain(board)
    if name in numbers and name != "no":
        return name, numbers[name]
    near = get_close_matches(name, numbers, n=1)
    hint = f'did you mean "{near[0]}"?' if near else 'use a name such as "cyton" or "synthetic"'
    raise SourceError(f"[source] board: BrainFlow has no {board!r}; {hint}")


def _plain(name: str) -> str:
    return name.lower().replace("-", "_").replace(" ", "_").replace("_board", "")


def _choose(rows: dict[str, int], wanted: Sequence[str]) -> dict[str, int]:
    labels = {label.lower(): label for label in rows}
    if unknown := [name for name in wanted if name.lower() not in labels]:
        raise SourceError(
            f"[source] channels: this board has no {unknown[0]!r}; choose from {', '.join(rows)}"
        )
    if len(wanted) > _MOST_CHANNELS:
        raise SourceError(f"[source] channels: the limit is {_MOST_CHANNELS}; name fewer")
    return {labels[name.lower()]: rows[labels[name.lower()]] for name in wanted}
