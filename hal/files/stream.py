"""A recording as a sample stream, and its faults as errors that name the file."""

from collections.abc import Generator, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from hal.interfaces import Block, SourceError, StreamInfo

Blocks = Generator[Block, None, None]


@dataclass(frozen=True, slots=True)
class FileStream:
    """`blocks` opens the file at the first read, and closes it at the end or when closed."""

    path: Path
    info: StreamInfo
    blocks: Blocks
    problem: None = None

    def read(self) -> Block:
        with blaming(self.path):
            block = next(self.blocks, None)
        if block is None:
            raise EOFError
        return block

    def close(self) -> None:
        self.blocks.close()


@contextmanager
def blaming(path: Path) -> Iterator[None]:
    """Readers raise ValueError with a cause and a remedy. This says which file they mean."""
    try:
        yield
    except ValueError as error:
        raise SourceError(f"{path}: {error}") from error
    except OSError as error:
        cause = error.strerror or error
        raise SourceError(f"{path}: {cause}; check the path and its permissions") from error
