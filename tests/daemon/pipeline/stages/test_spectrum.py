"""Frequencies are given only where they describe the brain."""

import pytest

from tests.support.eeg import anaesthesia, gate, monitor, noise, scalp

RATE_HZ = 250
FREQUENCIES = ("median_hz", "sef90_hz", "sef95_hz", "spectral_entropy")


@pytest.mark.parametrize("onset_s", [0, 30])
def test_a_flat_eeg_has_a_power_but_no_frequencies(onset_s):
    uv = anaesthesia(60, RATE_HZ) * gate(60, RATE_HZ, [(onset_s, 60)]) + scalp(60, RATE_HZ)
    outcome = monitor(uv, RATE_HZ)
    assert outcome.metric("total_power_uv2")[-1] > 0
    for name in FREQUENCIES:
        assert set(outcome.metric(name)[onset_s + 12 :]) == {None}


def test_diathermy_too_faint_to_be_flagged_gives_no_spectral_edge():
    during = 1 - gate(70, RATE_HZ, [(start_s, start_s + 3) for start_s in range(30, 70, 8)])
    outcome = monitor(anaesthesia(70, RATE_HZ) + during * noise(70, RATE_HZ, 25), RATE_HZ)
    assert set(outcome.metric("quality")) == {"good"}
    assert outcome.metric("sef95_hz")[29] < 25
    assert set(outcome.metric("sef95_hz")[42:]) == {None}
