from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest
from structlog.testing import capture_logs

from daemon.config import Config
from daemon.messages import Metrics
from daemon.pipeline.bed import Bed
from daemon.pipeline.stages.spectrum import SpectrumStage
from daemon.pipeline.stamper import Stamper
from daemon.pipeline.windower import Windower
from dsp.conditioning import Conditioner
from hal import Block, Channel, StreamInfo

RATE_HZ = 250
LIVING_UV, FLAT_UV, NO_SAMPLES = 25, 1, np.nan


class Rig:
    def __init__(self):
        info = StreamInfo(RATE_HZ, (Channel("EEG"),), "replay")
        stamper = Stamper("bed", "boot", "replay", lambda _: datetime(2030, 1, 1, tzinfo=UTC))
        self.bed, self._windower = Bed(Config(), info, stamper), Windower(info)
        self._rng, self._index = np.random.default_rng(0), 0

    def play(self, rms_uv, seconds):
        """Returns the last numbers."""
        count = seconds * RATE_HZ
        noise = np.convolve(self._rng.normal(size=count), np.ones(9) / 3, "same")
        block = Block(self._index, rms_uv * noise[None], np.zeros(count, np.uint8))
        self._index += count
        steps = [self.bed.process(window) for window in self._windower.push(block)]
        return next((m.channels["EEG"] for m in steps[-1].messages if isinstance(m, Metrics)), None)

    @property
    def in_force(self):
        return {alarm.condition for alarm in self.bed.alarms.in_force() if not alarm.latched}


@pytest.fixture
def rig():
    rig = Rig()
    rig.play(LIVING_UV, 70)
    assert rig.in_force == set()
    return rig


def break_down(*_):
    raise ZeroDivisionError


def test_a_failing_analysis_is_an_alarm_and_the_rest_go_on(rig, monkeypatch):
    with monkeypatch.context() as broken, capture_logs():
        broken.setattr(SpectrumStage, "update", break_down)
        numbers = rig.play(FLAT_UV, 40)
    assert {"analysis_fault", "isoelectric"} <= rig.in_force
    assert (numbers.median_hz, numbers.suppression_ratio > 50) == (None, True)
    assert rig.play(LIVING_UV, 70).median_hz > 0
    assert "analysis_fault" not in rig.in_force


def test_failed_conditioning_leaves_no_number_standing(rig, monkeypatch):
    monkeypatch.setattr(Conditioner, "update", break_down)
    with capture_logs():
        numbers = rig.play(LIVING_UV, 5)
    assert "analysis_fault" in rig.in_force
    assert numbers.model_dump(exclude_none=True) == {"quality": "gap"}


def test_a_stopped_stream_is_link_lost_after_3_s_and_every_number_is_null(rig):
    rig.play(NO_SAMPLES, 2)
    assert rig.in_force == set()
    numbers = rig.play(NO_SAMPLES, 1)
    assert rig.in_force == {"link_lost"}
    assert numbers.model_dump(exclude_none=True) == {"quality": "gap"}
    rig.play(LIVING_UV, 1)
    assert rig.in_force == set()


def test_losing_the_signal_clears_no_alarm_about_the_patient(rig):
    rig.play(FLAT_UV, 40)
    rig.bed.alarms.acknowledge()
    rig.play(NO_SAMPLES, 300)
    assert {"isoelectric", "burst_suppression", "link_lost"} <= rig.in_force


def test_a_reload_rebuilds_only_what_changed_and_drops_no_alarm(rig):
    rig.play(FLAT_UV, 40)
    before = {alarm.id for alarm in rig.bed.alarms.in_force()}
    rig.bed.configure(Config(suppression=replace(Config().suppression, window_s=50)))
    numbers = rig.play(FLAT_UV, 1)
    assert numbers.suppression_ratio is None
    assert numbers.hjorth_activity_uv2 is not None
    rig.bed.alarms.acknowledge()
    rig.play(FLAT_UV, 60)
    assert before <= {alarm.id for alarm in rig.bed.alarms.in_force()}


def test_switching_off_a_failed_analysis_clears_its_alarm(rig, monkeypatch):
    monkeypatch.setattr(SpectrumStage, "update", break_down)
    with capture_logs():
        rig.play(LIVING_UV, 1)
    rig.bed.configure(Config(spectrum=replace(Config().spectrum, enabled=False)))
    rig.play(LIVING_UV, 1)
    assert rig.in_force == set()


def test_settings_that_mend_failed_conditioning_clear_its_alarm(rig, monkeypatch):
    with monkeypatch.context() as broken, capture_logs():
        broken.setattr(Conditioner, "update", break_down)
        rig.play(LIVING_UV, 1)
    rig.bed.configure(Config(signal=replace(Config().signal, mains_hz=50)))
    rig.play(LIVING_UV, 1)
    assert rig.in_force == set()


def test_standby_raises_nothing_and_leaves_nothing_behind(rig):
    rig.bed.standby()
    assert rig.play(FLAT_UV, 100) is None
    assert rig.in_force == set()
    rig.bed.resume()
    rig.play(LIVING_UV, 1)
    assert rig.in_force == set()
    assert rig.play(LIVING_UV, 60).suppression_ratio == 0
