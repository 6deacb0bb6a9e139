"""Runs the small neural networks that `make train` fits."""

from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from importlib.resources.abc import Traversable

import numpy as np

from dsp.arrays import Floats


@dataclass(frozen=True, slots=True, eq=False)
class Network:
    """Dense layers with rectifiers between them. Any scaling of the inputs is in the first."""

    weights: tuple[Floats, ...]
    biases: tuple[Floats, ...]

    def __call__(self, inputs: Floats) -> Floats:
        """(rows, inputs) to (rows, outputs)."""
        values = inputs.astype(self.weights[0].dtype) @ self.weights[0] + self.biases[0]
        for weights, biases in zip(self.weights[1:], self.biases[1:], strict=True):
            values = np.maximum(values, 0, out=values) @ weights + biases
        return values.astype(np.float64)


@cache
def load(package: str, name: str) -> Network:
    return read(files(package) / name)


def read(path: Traversable) -> Network:
    """From a file of plain arrays: `weights_0`, `biases_0` and so on.

    They stay in single precision, since reading them from memory is most of what a call costs.
    """
    with path.open("rb") as file, np.load(file, allow_pickle=False) as arrays:
        layers = range(len(arrays.files) // 2)
        return Network(
            tuple(arrays[f"weights_{n}"] for n in layers),
            tuple(arrays[f"biases_{n}"] for n in layers),
        )
