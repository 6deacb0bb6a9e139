import numpy as np
import pytest

from dsp.ischaemia import IschaemiaSettings, Memory
from dsp.ischaemia.detector import ChangeDetector
from dsp.ischaemia.rules import ChannelRule

HEALTHY_DB = np.array([18, 13, 19, 12, -2, 0.0, 4])
SLOWED_DB = HEALTHY_DB + np.array([2, 0, -9, -9, -9, 0, -9])


@pytest.mark.parametrize("seed", range(10))
def test_nothing_short_of_recovery_ends_evidence_across_restarts_and_interruptions(seed):
    random, settings = np.random.default_rng(seed), IschaemiaSettings()
    rule = ChannelRule(settings)
    detector = ChangeDetector(settings, rule, Memory())

    def said(levels_db, seconds):
        rows = levels_db + random.uniform(-1, 1, (seconds, len(levels_db)))
        return [verdict.present for row in rows.tolist() for verdict in detector.update(row)]

    assert not any(said(HEALTHY_DB, 100))
    assert said(SLOWED_DB, 30)[-1]
    for _ in range(15):
        if random.random() < 0.3:
            detector = ChangeDetector(settings, rule, detector.memory)
        if random.random() < 0.3:
            detector.interrupt()
        worse_db = SLOWED_DB + random.uniform(-20, [10, 10, 3, 3, 20, 20, 3])
        noise_db = np.full(7, random.uniform(-10, 40))
        assert all(said((worse_db, noise_db)[random.integers(2)], random.integers(1, 60)))
    assert not said(HEALTHY_DB, 30)[-1]
