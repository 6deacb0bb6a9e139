"""Fuzzes one target with libFuzzer, which ends the process: `engine TARGET CORPUS [FLAG]...`."""

import sys
import warnings
from pathlib import Path

import atheris

from tests.fuzz.targets import load

with atheris.instrument_imports(include=["hal", "daemon", "dsp.sides", "cortexd", "station"]):
    target = load(sys.argv[1])

corpus = Path(sys.argv[2])
for number, seed in enumerate(target.seeds()):
    (corpus / f"seed-{number}").write_bytes(seed)
warnings.simplefilter("error")
atheris.Setup([sys.argv[0], *sys.argv[2:]], target.run)
atheris.Fuzz()
