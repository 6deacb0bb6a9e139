"""Keeps the targets working between fuzzing runs. It needs no fuzzer."""

import pytest

from tests.fuzz.targets import TARGETS


@pytest.mark.parametrize("name", TARGETS)
def test_every_seed_gets_past_the_parser_and_nothing_does_not(name):
    target = TARGETS[name]
    assert [target.run(seed) for seed in target.seeds()] == [True] * len(target.seeds())
    assert not target.run(b"")
