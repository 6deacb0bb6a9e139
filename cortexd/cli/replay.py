"""`cortexd replay`: a recording through the pipeline at full speed."""

import sys
from argparse import Namespace
from contextlib import closing

from cortexd.cli.progress import with_progress
from cortexd.cli.recording import open_from
from cortexd.cli.summary import Summary, heading
from daemon.pipeline.offline import analyse


def run(arguments: Namespace) -> int:
    stream, config = open_from(arguments)
    with closing(stream):
        out = sys.stderr if arguments.json else sys.stdout
        print(heading(arguments.file, stream.info), file=out, flush=True)
        steps = analyse(stream, config)
        if not (arguments.json and sys.stdout.isatty()):
            steps = with_progress(steps, stream.info)
        if arguments.json:
            for step in steps:
                lines = "".join(f"{message.model_dump_json()}\n" for message in step.messages)
                sys.stdout.buffer.write(lines.encode())
        else:
            summary = Summary(stream.info.names)
            for step in steps:
                summary.add(step.messages)
            print(summary)
    return 0
