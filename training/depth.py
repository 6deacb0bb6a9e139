"""Fits the depth index to the operations' BIS, and to wakefulness on other amplifiers."""

import warnings
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from itertools import chain, cycle

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import Ridge
from sklearn.neural_network import MLPClassifier

from dsp.arrays import Floats
from dsp.depth.index import ANAESTHESIA, WAKEFULNESS
from dsp.network import Network
from training.depth_examples import anaesthesia_examples, wakefulness_examples
from training.depth_tracks import OPERATIONS, Track, tracks_of
from training.networks import ROOT, averaged, from_sklearn, held_out_path, save
from training.recordings import FOLDS, recordings, resampled

_AWAKE_KINDS = ("awake-forehead", "awake-daytime")
_RATES_HZ = (125, 100, 128, 256, 500, 250)
_EXAMPLES = 40_000
_HIGHEST_BIS = 75  # of the linear fit
_WAKING_BIS = (65, 85)  # over which the chance of being awake goes from none to certain
_NETWORKS, _UNITS, _PASSES = 3, 16, 25
_SPREAD_DB = 5.0


def train(held_out_only: bool) -> None:
    tracks = _tracks()
    for name, fit in ((ANAESTHESIA, _fit_anaesthesia), (WAKEFULNESS, _fit_wakefulness)):
        if not held_out_only:
            save(fit(tracks), ROOT / "dsp" / "depth" / name)
        for fold in range(FOLDS):
            others = [track for track in tracks if track.fold != fold]
            save(fit(others), held_out_path(name, fold))


def ridge(inputs: Floats, depth: Floats) -> Network:
    """It ignores the EEG's size, which is the last input, so gain cannot move it."""
    model = Ridge(alpha=len(depth)).fit(inputs[:, :-1], depth)
    return Network((np.append(model.coef_, 0)[:, None],), (np.array([model.intercept_]),))


def _tracks() -> list[Track]:
    """The operations take the rates in turn. Gain is varied later, for each example."""
    operations = map(resampled, recordings(OPERATIONS), cycle(_RATES_HZ))
    sources = [(OPERATIONS, operation) for operation in operations]
    sources += [(kind, each) for kind in _AWAKE_KINDS for each in recordings(kind)]
    with ProcessPoolExecutor() as pool:
        return list(chain.from_iterable(pool.map(tracks_of, *zip(*sources, strict=True))))


def _fit_anaesthesia(tracks: Sequence[Track]) -> Network:
    """On so few operations, a network here does worse on the next one than a straight line."""
    inputs, depth = anaesthesia_examples(tracks, _EXAMPLES, np.random.default_rng(0))
    return ridge(inputs[depth < _HIGHEST_BIS], depth[depth < _HIGHEST_BIS])


def _fit_wakefulness(tracks: Sequence[Track]) -> Network:
    """Its output is the log of the odds."""
    random = np.random.default_rng(0)
    inputs, depth = wakefulness_examples(tracks, _EXAMPLES, random)
    awake = random.uniform(*_WAKING_BIS, len(depth)) < depth
    mean, spread = inputs.mean(axis=0), np.full(inputs.shape[1], _SPREAD_DB)
    scaled = ((inputs - mean) / spread).astype(np.float32)
    networks = []
    for seed in range(_NETWORKS):
        model = MLPClassifier(
            hidden_layer_sizes=(_UNITS,),
            alpha=0.1,
            batch_size=500,
            learning_rate_init=0.01,
            max_iter=_PASSES,
            random_state=seed,
        )
        with warnings.catch_warnings(category=ConvergenceWarning, action="ignore"):
            networks.append(from_sklearn(model.fit(scaled, awake), mean, spread))
    return averaged(networks)
