"""Each way in which a release started the program, or had systemd start it, still works."""

import subprocess
import sys

import pytest

from daemon import __version__
from tests.support.recordings import ROOT

# An editable install finds only the packages that its release had.
OLD_SCRIPT = f"""
import sys
from importlib.machinery import PathFinder

class Finder:
    def find_spec(name, *_):
        if name in ("daemon", "dsp", "hal", "report", "station"):
            return PathFinder.find_spec(name, [{str(ROOT)!r}])

sys.meta_path.append(Finder)
from daemon.cli import main
sys.exit(main())
"""


def python(*words):
    return subprocess.run([sys.executable, "-P", *words], capture_output=True, text=True)


@pytest.mark.parametrize(
    "words", [("-m", "daemon"), ("-S", "-c", OLD_SCRIPT)], ids=["-m", "script"]
)
def test_the_command_starts_as_it_did(words):
    assert python(*words, "--version").stdout == f"cortexd {__version__}\n"


@pytest.mark.parametrize("module", ["daemon.lower_pins", "daemon.live.lower_pins"])
def test_each_units_exec_stop_post_reads_the_config(module, tmp_path):
    result = python("-m", module, tmp_path / "absent.toml")
    assert (result.returncode, "absent.toml: cannot be read" in result.stderr) == (1, True)


def test_the_package_imports_with_no_library_installed():
    code = f"import sys; sys.path.append({str(ROOT)!r}); import cortexd; print(cortexd.__version__)"
    assert python("-S", "-c", code).stdout == f"{__version__}\n"
