"""Finds the real recordings, which are not part of the project."""

import os
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
RECORDINGS = Path(os.environ.get("CORTEXD_RECORDINGS", ROOT.parent / "shared" / "recordings"))


def recording(name=""):
    """The path of a recording or folder. Without the recordings a test skips, except in CI."""
    if not RECORDINGS.is_dir():
        why = f"no recordings at {RECORDINGS}; set CORTEXD_RECORDINGS"
        (pytest.fail if os.environ.get("CI") else pytest.skip)(why)
    return RECORDINGS / name
