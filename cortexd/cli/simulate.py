"""`cortexd simulate`: a simulated patient, through the simulated board, into a BDF file."""

import shutil
from argparse import Namespace
from collections.abc import Iterator
from contextlib import ExitStack, closing, suppress
from pathlib import Path

from cortexd.cli.progress import with_progress
from daemon.console.errors import UsageError
from daemon.console.printing import clock
from daemon.files import replacing
from daemon.pipeline.stages.stimulus import StimulusSettings, click_pattern
from hal import SampleStream
from hal.files.bdf import BdfWriter
from hal.simulator import simulated_board
from hal.simulator.scenarios import Scenario, named

_BYTES_PER_S = 46_000


def run(arguments: Namespace) -> int:
    scenario = named(arguments.scenario)
    seconds = arguments.seconds or scenario.length_s
    stimulus = StimulusSettings(programme=arguments.programme or "anaesthesia")
    board = simulated_board(arguments.scenario, arguments.seed, speed=None, seconds=seconds)
    board.play(click_pattern(stimulus))
    with closing(board), ExitStack() as files:
        try:
            draft = files.enter_context(replacing(_checked(arguments.out, seconds * _BYTES_PER_S)))
        except OSError as error:
            raise UsageError(
                f"--out {arguments.out}: cannot be written: {error.strerror}"
            ) from None
        _record(board, scenario, draft)
    print(f"{arguments.out}: {clock(seconds)} of {arguments.scenario}, clicks {stimulus.programme}")
    return 0


def _record(stream: SampleStream, scenario: Scenario, path: Path) -> None:
    with BdfWriter(path, stream.info) as writer:
        scene = None
        for second in with_progress(_copy(stream, writer), stream.info):
            if scene is not (scene := scenario.scene_at(second)):
                writer.annotate(second, f"Simulated: {scene.caption}")


def _copy(stream: SampleStream, writer: BdfWriter) -> Iterator[int]:
    """Yields each second just before it is written."""
    second = 0
    with suppress(EOFError):
        while True:
            if block := stream.read():
                while second * stream.info.rate_hz < block.end:
                    yield second
                    second += 1
                writer.write(block)


def _checked(out: Path, size_bytes: int) -> Path:
    if out.suffix.lower() != ".bdf":
        raise UsageError(f"--out {out}: the recording is BDF, so give a name that ends in .bdf")
    if out.exists() and not out.is_file():
        raise UsageError(f"--out {out}: is not a file; choose another name")
    target = out.resolve()
    if not target.parent.is_dir():
        raise UsageError(f"--out {out}: there is no folder {out.parent}; make it first")
    if size_bytes > (free_bytes := shutil.disk_usage(target.parent).free):
        raise UsageError(
            f"--out {out}: needs {size_bytes / 1e6:.0f} MB, and {free_bytes / 1e6:.0f} MB is free; "
            "lower --seconds"
        )
    return target
