"""The hard targets of `tests.validation.alarms`, on the excerpts that try them hardest."""

from dataclasses import replace

import numpy as np
import pytest

from hal.files import open_recording
from hal.simulator import simulated_board
from hal.simulator.scenarios import SCENARIOS
from tests.support.eeg import core_config
from tests.support.recordings import recording
from tests.validation.alarms import ischaemia_delay_s
from tests.validation.operations import HYPOXIA, SUPPRESSION, operations, watch


def case(name):
    return next(operation for operation in operations() if operation.name == name)


def excerpt(operation, start_s, end_s):
    rate_hz = int(operation.rate_hz)
    return replace(operation, uv=operation.uv[max(start_s, 0) * rate_hz : end_s * rate_hz])


def test_real_burst_suppression_alarms():
    seen = watch(excerpt(case("case21"), 6540, 7000).stream(), core_config())
    assert set(seen.raised) == {"burst_suppression"}
    assert np.isfinite(seen.ratios).mean() > 0.9


@pytest.mark.parametrize(
    ("name", "start_s", "end_s"),
    [("case23", 0, 450), ("case23", 5500, 5960), ("case07", 0, 200), ("case16", 0, 390)],
)
def test_waking_low_voltage_does_not_alarm(name, start_s, end_s):
    awake = excerpt(case(name), start_s, end_s)
    assert not watch(awake.stream(), core_config()).times(HYPOXIA, *SUPPRESSION)


def test_no_real_sensor_check_alarms():
    checks = [(each, *check) for each in operations() for check in each.checks]
    assert len(checks) > 80
    for operation, start_s, end_s in checks:
        seen = watch(excerpt(operation, start_s - 8, end_s + 4).stream(), core_config())
        assert not seen.raised, (operation.name, start_s)


@pytest.mark.parametrize("rate_hz", [100, 256, 5000])
def test_resampled_sensor_checks_do_not_alarm(rate_hz):
    operation = case("case08")  # its EEG is as large as the steps
    for start_s, end_s in operation.checks:
        check = excerpt(operation, start_s - 8, end_s + 4).resampled(rate_hz)
        assert not watch(check.stream(), core_config()).raised, start_s


def test_mains_does_not_hide_a_sensor_check():
    operation = case("case09")
    for start_s, end_s in operation.checks:
        check = excerpt(operation, start_s - 16, end_s + 4).resampled(500).polluted()
        assert not watch(check.stream(), core_config()).raised, start_s


def test_a_noisy_sensor_check_does_not_alarm():
    assert not watch(excerpt(case("case01"), 1900, 2100).stream(), core_config()).raised


def test_a_spike_within_real_suppression_is_not_a_sensor_check():
    seen = watch(excerpt(case("case21"), 3950, 4075).stream(), core_config())
    assert seen.times("burst_suppression") == [4068 - 3950]


def test_the_end_of_resampled_diathermy_is_not_slowing():
    diathermy = excerpt(case("case21"), 1500, 1920).resampled(256)
    assert not watch(diathermy.stream(), core_config()).times(HYPOXIA)


@pytest.mark.parametrize("name", ["case01", "case08", "case16", "case23"])
def test_ischaemia_modelled_on_real_eeg_alarms_within_a_minute(name):
    assert ischaemia_delay_s(case(name), 1500, fade_s=10, before_s=120, wait_s=60) <= 60


@pytest.mark.parametrize(
    ("name", "alarms"),
    [
        ("awake-and-sleep/awake-eyes-open.edf", set()),
        ("formats/neonatal-discontinuous.edf", set(SUPPRESSION)),
    ],
)
def test_other_monitors_recordings(name, alarms):
    stream = open_recording(recording(name))
    assert set(watch(stream, core_config()).raised) == alarms
    stream.close()


@pytest.mark.parametrize(
    ("name", "alarms"),
    [
        ("awake", set()),
        ("burst-suppression", {"burst_suppression"}),
        ("isoelectric", set(SUPPRESSION)),
        ("hypoxia", {HYPOXIA}),
        ("lead-off", {"lead_off"}),
        ("noisy", {"signal_poor"}),
    ],
)
def test_each_simulated_scenario_gives_its_own_alarms(name, alarms):
    seconds = SCENARIOS[name].scenes[-1].start_s + 70
    board = simulated_board(name, speed=None, seconds=seconds)
    assert set(watch(board, core_config()).raised) == alarms
    board.close()
