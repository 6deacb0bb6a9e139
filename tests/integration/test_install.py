"""The wheel holds the whole product, and works away from the checkout."""

import os
import shutil
import subprocess
import sys
import zipfile

from tests.support.recordings import ROOT

PACKAGES = ("cortexd", "daemon", "dsp", "hal", "station")


def test_the_wheel_has_every_file_and_runs_elsewhere(tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    for package in PACKAGES:
        shutil.copytree(ROOT / package, source / package, ignore=shutil.ignore_patterns("*.pyc"))
    files = {path.relative_to(source).as_posix() for path in source.rglob("*") if path.is_file()}
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, source)
    build = [sys.executable, "-m", "build", "--wheel", "--outdir", tmp_path, source]
    subprocess.run(build, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        assert files - set(wheel.namelist()) == set()
        wheel.extractall(site)

    def python(*arguments):
        environment = os.environ | {"PYTHONPATH": str(site)}
        command = [sys.executable, "-P", *arguments]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True)

    assert python("-c", "import daemon; print(daemon.__file__)").startswith(str(site))
    python("-m", "cortexd", "simulate", "isoelectric", "--out", "flat.bdf", "--seconds", "45")
    assert "1 isoelectric" in python("-m", "daemon", "replay", "flat.bdf")
