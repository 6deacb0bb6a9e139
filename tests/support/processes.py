"""Runs the `cortexd` command as a user would."""

import json
import subprocess
import sys

CORTEXD = [sys.executable, "-P", "-m", "cortexd"]


def cortexd(*arguments, **options):
    command = [*CORTEXD, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=500, **options)


def toml(tables):
    """TOML for a dict of flat tables; JSON spells these values the same way."""
    return "".join(
        f"[{name}]\n" + "".join(f"{key} = {json.dumps(value)}\n" for key, value in table.items())
        for name, table in tables.items()
    )


class Server:
    """A process that `start` makes, and that is killed when its `with` block ends."""

    process = None

    def stop(self):
        self.process.terminate()
        return self.process.wait(60)

    def kill(self):
        self.process.kill()
        self.process.wait()

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.kill()


class Daemon(Server):
    """`cortexd run` for one bed. Keyword arguments are TOML tables, laid over a simulated bed."""

    def __init__(self, folder, port, bed="bed-1", **tables):
        self.bed = bed
        self.config = folder / f"{bed}.toml"
        self.log = folder / f"{bed}.log"
        self.state = folder / f"{bed}-state"
        self._tables = {
            "bed": {"id": bed},
            "source": {"kind": "simulator"},
            "mqtt": {"host": "127.0.0.1", "port": port},
            "storage": {"directory": str(self.state)},
        }
        self.configure(**tables)

    def configure(self, **tables):
        for name, table in tables.items():
            self._tables.setdefault(name, {}).update(table)
        self.config.write_text(toml(self._tables))

    def start(self, **options):
        with self.log.open("a") as log:
            command = [*CORTEXD, "run", "--config", self.config]
            self.process = subprocess.Popen(command, stderr=log, **options)

    def history(self, **fields):
        """The journal's entries that have these field values."""
        lines = cortexd("history", "--config", self.config, "--json").stdout.splitlines()
        return [entry for entry in map(json.loads, lines) if fields.items() <= entry.items()]
