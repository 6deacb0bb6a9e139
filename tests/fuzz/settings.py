"""What a technician types: the box's config, channels' names and the ward's folder."""

from pathlib import Path

from cortexd.ward import mosquitto
from cortexd.ward.site import Site
from daemon.config.loading import ConfigError, parse
from dsp.sides import find_pairs
from tests.fuzz.targets import Target, parsed

_EXAMPLES = Path(__file__).parents[2] / "config"


def config(data):
    try:
        parse(data.decode(errors="replace"), Path("bed.toml"))
    except ConfigError:
        return False
    return True


def sides(data):
    """No channel is compared with itself, or is in two pairs."""
    pairs = find_pairs(data.decode(errors="replace").split(","))
    paired = [n for pair in pairs for n in (pair.left, pair.right)]
    assert len(set(paired)) == len(paired)
    return bool(pairs)


def ward_folder(data):
    """A record reads the same once it is written again, and a removed account is gone."""
    mosquitto.roles(data)
    assert "a" not in mosquitto.account_names(mosquitto.with_account(data, "a", None))
    site = parsed(Site.from_record, data)
    assert site is None or Site.from_record(site.record.encode()) == site
    return bool(site)


TARGETS = {
    "config": Target(config, lambda: [path.read_bytes() for path in _EXAMPLES.glob("*.toml")]),
    "sides": Target(sides, lambda: [b"EEG Fp1-A2,Fp2-A1,Cz", b"left,R", b"a,b"]),
    "ward-folder": Target(ward_folder, lambda: [Site("a", 1, ("b:1", "c:1"), "d").record.encode()]),
}
