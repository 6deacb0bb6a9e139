import sys
from contextlib import closing
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cortexd.doctor import Outcome, box
from hal.gpio import GpioButton, button
from hal.gpio.button import Debouncer
from hal.simulator.button import SimulatedButton
from tests.support.waiting import wait_until


@pytest.fixture
def gpio(monkeypatch):
    """RPi.GPIO with one input, pulled up, whose level is whatever `input` gives."""

    def setup(pin, direction, pull_up_down):
        assert (pin, direction, pull_up_down) == (27, "in", "up")

    library = SimpleNamespace(BCM=11, IN="in", PUD_UP="up", setup=setup, input=lambda _: 1)
    library.setmode = library.setwarnings = lambda _: None
    monkeypatch.setitem(sys.modules, "RPi.GPIO", library)
    return library


@pytest.mark.parametrize(("seconds", "counts"), [(0.03, False), (0.1, True), (4, True), (6, False)])
def test_a_bouncing_press_counts_once_unless_it_is_a_blip_or_stuck(seconds, counts):
    switch = SimulatedButton()
    switch.press(seconds)
    assert [switch.take_press(), switch.take_press(), switch.problem] == [counts, False, None]


def test_a_stuck_button_acknowledges_nothing_is_reported_and_works_once_freed():
    switch = SimulatedButton()
    switch.hold(True, 60)
    assert "stuck" in switch.problem
    switch.hold(False, 1)
    assert (switch.take_press(), switch.problem) == (False, None)
    switch.press()
    assert switch.take_press()


def test_a_button_that_is_down_from_the_start_was_not_pressed():
    debouncer = Debouncer(True, 0)
    assert not any(debouncer.update(sample < 50, sample / 100) for sample in range(100))


@given(st.booleans(), st.lists(st.tuples(st.integers(1, 3), st.integers(1, 200)), max_size=20))
def test_spikes_on_an_idle_or_a_stuck_contact_are_never_a_press(closed, spikes):
    levels = [level for spike, rest in spikes for level in [closed] * rest + [not closed] * spike]
    debouncer = Debouncer(False, 0)
    samples = [closed] * 10 + levels + [closed] * 10
    assert not any(debouncer.update(level, n / 100) for n, level in enumerate(samples))


def test_a_pin_that_is_grounded_and_let_go_is_a_press(gpio):
    with closing(GpioButton(27)) as switch:
        gpio.input = lambda _: 0
        wait_until(lambda: switch.is_down)
        assert not switch.take_press()
        gpio.input = lambda _: 1
        wait_until(switch.take_press)


def test_a_pin_that_cannot_be_read_is_reported(gpio):
    with closing(GpioButton(27)) as switch:
        gpio.input = None
        assert "cannot be read" in wait_until(lambda: switch.problem)


@pytest.mark.parametrize(
    ("level", "terminal", "outcome"),
    [(1, False, Outcome.OK), (0, False, Outcome.FAIL), (1, True, Outcome.FAIL)],
    ids=["free", "stuck", "never pressed"],
)
def test_doctor_fails_a_button_that_is_stuck_or_dead(gpio, monkeypatch, level, terminal, outcome):
    gpio.input = lambda _: level
    monkeypatch.setattr(sys, "stdin", SimpleNamespace(isatty=lambda: terminal))
    monkeypatch.setattr(box, "_PRESS_S", 0.1)
    assert box.button(27).outcome is outcome


def test_doctor_at_a_terminal_asks_for_a_press_and_sees_it(gpio, monkeypatch, capsys):
    levels = iter([1, 0, 0, 0])
    gpio.input = lambda _: next(levels, 1)
    monkeypatch.setattr(button, "STEADY_S", 0)
    monkeypatch.setattr(sys, "stdin", SimpleNamespace(isatty=lambda: True))
    assert "pressed" in box.button(27).found
    assert "Press the button" in capsys.readouterr().err
