"""Forwards `python -m daemon`, and the `cortexd` script that releases up to 0.2.0 installed."""

import sys
from pathlib import Path

# An editable install of such a release maps only the packages that it had, even after a pull.
sys.path.append(str(Path(__file__).parents[1]))

from cortexd.cli import main

__all__ = ["main"]
