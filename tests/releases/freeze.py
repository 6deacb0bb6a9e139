"""Has this checkout write its public surface, and a sample of each stored format.

Run it once, on the commit of a release: `python -m tests.releases.freeze [NAME]`.
"""

import argparse
import getpass
import hashlib
import json
import os
import re
import shutil
import tarfile
import tempfile
import threading
from contextlib import closing, suppress
from dataclasses import asdict
from pathlib import Path

import numpy as np
from pydantic_core import to_jsonable_python

from daemon import __version__
from hal.files import open_recording, read_annotations
from station.storage.archive import Archive
from tests.releases.surface import ROOT, surface
from tests.station.support import Station
from tests.support.mqtt import Mosquitto, Subscriber
from tests.support.processes import Daemon, cortexd

WARD_ROOT, WARD_OWNER = "/srv/ward", "cortexd"  # stand-ins for this machine's path and user
WELL_RSO2_PERCENT, HYPOXIC_RSO2_PERCENT = 78, 57

_HYPOXIA_FROM_S, _HYPOXIA_UNTIL_S = 240, 380  # by then, each kind of evidence has joined
_ARREST_UNTIL_S = 90  # long enough for the detector to learn the level of the flat signal
_STEADY_UNTIL_S = 70
_ALL_TIME_S = (0, 2**40)


def samples_digest(path):
    """How many samples a recording holds, and a hash of their values and flags."""
    count, values, flags = 0, hashlib.sha256(), hashlib.sha256()
    with closing(open_recording(path)) as stream, suppress(EOFError):
        while True:
            if block := stream.read():
                count += len(block.flags)
                values.update(block.uv.T.round(3).tobytes())
                flags.update(block.flags.tobytes())
    return [count, values.hexdigest(), flags.hexdigest()]


def annotations(folder):
    return [each.text for part in sorted(folder.rglob("*.bdf")) for each in read_annotations(part)]


def trends(folder, bed, boot):
    """All that a station's archive holds of one run of a bed, as JSON values."""
    with closing(Archive(folder, max_bytes=10**9)) as archive:
        steps = archive.steps(bed, *_ALL_TIME_S)
        seconds, periods = archive.eeg(bed, boot, _ALL_TIME_S, _ALL_TIME_S)
    found = {
        "boot": boot,
        "numbers": np.where(np.isnan(steps.numbers), None, steps.numbers).tolist(),
        "channels": steps.channels,
        "spectra": [_digest(row.tobytes()) for row in steps.spectra],
        "eeg": [_with_samples_digested(second) for second in seconds],
        "suppression": periods,
    }
    return to_jsonable_python(found)


def _with_samples_digested(second):
    channels = [asdict(each) | {"samples": _digest(each.samples)} for each in second.channels]
    return asdict(second) | {"channels": channels}


def _digest(data):
    return hashlib.sha256(data).hexdigest()[:16]


def _run_a_bed(scratch, stored):
    """A simulated bed that is stopped in an acknowledged alarm, with a station watching."""
    source = {"scenario": "burst-suppression", "speed": 2}
    with (
        Mosquitto(scratch) as broker,
        Subscriber(broker.port) as subscriber,
        Station(scratch, broker.port) as station,
    ):
        station.wait_for_broker()
        with Daemon(stored, broker.port, source=source, storage={"directory": "state"}) as daemon:
            subscriber.wait_for("events", condition="burst_suppression")
            subscriber.command(daemon.bed, "mark", text="propofol bolus")
            reply = subscriber.command(daemon.bed, "acknowledge", by="night shift")
            subscriber.wait_for("metrics", t=reply["t"] + 2)
            daemon.stop()
        subscriber.wait_for("status", state="offline")
        examples = {message.topic: json.loads(message.payload) for message in subscriber.heard}
        boots = {daemon.bed: reply["boot"], "bed-2": _run_a_steady_bed(scratch, broker, subscriber)}
        station.stop()
    shutil.copytree(station.state, stored / "station")
    daemon.log.unlink()
    recordings = stored / "state" / daemon.bed / "recordings" / "run-000001"
    return {
        "journal": daemon.history(),
        "samples": samples_digest(recordings),
        "annotations": annotations(recordings),
        "messages": examples,
        "trends": {bed: trends(station.state, bed, boot) for bed, boot in boots.items()},
    }


def _run_a_steady_bed(scratch, broker, subscriber):
    """For the station's trends: the first bed stops before it has a depth index."""
    with Daemon(scratch, broker.port, "bed-2", source={"speed": 4}) as daemon:
        subscriber.wait_for("metrics", bed=daemon.bed, t=_STEADY_UNTIL_S)
        daemon.stop()
    return subscriber.wait_for("status", bed=daemon.bed, state="offline")["boot"]


def _run_a_patient(scratch, stored, scenario, course, **tables):
    """A bed, named for its scenario, that is stopped with its own limits and acknowledged alarms.

    Returns what it last published, which is a witness independent of the file that it stored.
    """
    tables |= {
        "source": {"scenario": scenario, "speed": 4},
        "storage": {"directory": "state"},
        "recorder": {"enabled": False},
    }
    limits = {"suppression_above_percent": 35, "depth_below": 15}
    with Mosquitto(scratch) as broker, Subscriber(broker.port) as subscriber:
        with Daemon(stored, broker.port, scenario, **tables) as daemon:
            subscriber.wait_for("metrics")
            assert subscriber.command(daemon.bed, "set_limits", limits=limits)["accepted"]
            course(subscriber, daemon.bed)
            assert subscriber.command(daemon.bed, "acknowledge", by="night shift")["accepted"]
            daemon.stop()
        status = subscriber.wait_for("status", state="offline")
    daemon.log.unlink()
    return {"status": status, "alarms": subscriber.messages("alarms")[-1]["alarms"]}


def _hypoxia(subscriber, bed):
    """Plays the oximeter, with a reading for each second of signal."""
    over = threading.Event()

    def answer(client, _data, metrics):
        t = json.loads(metrics.payload)["t"]
        percent = WELL_RSO2_PERCENT if t < _HYPOXIA_FROM_S else HYPOXIC_RSO2_PERCENT
        client.publish(f"cortexd/{bed}/input/oximetry", json.dumps({"rso2_percent": percent}))
        if t >= _HYPOXIA_UNTIL_S:
            over.set()

    subscriber.client.message_callback_add(f"cortexd/{bed}/metrics", answer)
    assert over.wait(_HYPOXIA_UNTIL_S), "the bed fell behind real time"


def _arrest(subscriber, _bed):
    subscriber.wait_for("metrics", t=_ARREST_UNTIL_S)


def _run_the_patients(scratch, stored):
    """Between them they have every kind of baseline."""
    clicks = {"programme": "anaesthesia"}
    return {
        "hypoxia": _run_a_patient(scratch, stored, "hypoxia", _hypoxia, stimulus=clicks),
        "arrest-under-muscle": _run_a_patient(scratch, stored, "arrest-under-muscle", _arrest),
    }


def _make_a_ward(root):
    """Its keys and passwords are throw-away ones, made here for localhost. They guard nothing."""
    cortexd("ward", "init", root, "--host=localhost", "--page-host=localhost", check=True)
    cortexd("ward", "add-bed", root, "icu-07", "--sounder-pin=18", check=True)
    for path in (root / "broker/mosquitto.conf", root / "broker/cortexd-broker.service"):
        text = path.read_text().replace(str(root), WARD_ROOT)
        user_line = rf"(?m)^(user |User=){re.escape(getpass.getuser())}$"
        path.write_text(re.sub(user_line, rf"\g<1>{WARD_OWNER}", text))
    return {"beds": ["icu-07"]}


def _anonymous(entry):
    entry.uname = entry.gname = ""
    entry.uid = entry.gid = 0
    return entry


def _freeze(release, scratch):
    stored = scratch / "stored"
    stored.mkdir()
    contents = _run_a_bed(scratch, stored)
    contents["patients"] = _run_the_patients(scratch, stored)
    contents["ward"] = _make_a_ward(stored / "ward")
    release.mkdir()
    (release / "surface.txt").write_text("\n".join(surface()) + "\n")
    (release / "contents.json").write_text(json.dumps(contents) + "\n")
    with tarfile.open(release / "stored.tar.xz", "x:xz") as archive:
        archive.add(stored, ".", filter=_anonymous)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("name", nargs="?", default=__version__, help="default: the version")
    release = Path(__file__).parent / parser.parse_args().name
    if release.exists():
        parser.error(f"{release.name} is frozen already; give the new release another name")
    # Otherwise the daemon and the station would run whichever checkout is installed.
    os.environ["PYTHONPATH"] = str(ROOT)
    with tempfile.TemporaryDirectory() as scratch:
        _freeze(release, Path(scratch).resolve())


if __name__ == "__main__":
    main()
