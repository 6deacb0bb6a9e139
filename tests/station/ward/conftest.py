import pytest

from station.ward import Ward, views
from tests.station.support import Box


class Bench:
    """A ward on a clock that the test moves, behind a broker that only remembers."""

    def __init__(self):
        self.now_s = 0.0
        self.ward = Ward([], self.now_s)
        self.retained = {}
        self.listening = True

    def box(self, bed="bed-1"):
        return Box(self.publish, bed)

    def publish(self, topic, payload, _qos=0, retain=False):
        if retain:
            self.retained[topic] = payload
        if self.listening:
            self.ward.receive(topic, payload.encode(), False, self.now_s)

    def restart(self):
        self.ward = Ward(self.ward.records(self.now_s).values(), self.now_s)
        self.listening = True
        for topic, payload in self.retained.items():
            self.ward.receive(topic, payload.encode(), True, self.now_s)

    def bed(self, name="bed-1"):
        return self.ward.find(name)

    def part(self, part, name="bed-1"):
        bed = self.bed(name)
        return (views.tile(bed, self.now_s) | views.detail(bed, self.now_s))[f"{part}/{name}"]

    def tile(self, name="bed-1"):
        return self.part("tile", name)

    def titles(self, sounding=None):
        alarms = [a for a in self.tile()["alarms"] if sounding in (None, a.sounding)]
        return [alarm.text.partition(":")[0] for alarm in alarms]


@pytest.fixture
def bench():
    return Bench()
