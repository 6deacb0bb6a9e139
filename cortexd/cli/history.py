"""`cortexd history`: what the journal holds. It works beside a running daemon."""

import json
import sqlite3
from argparse import Namespace
from datetime import datetime

from cortexd.cli.text import alarm_line
from daemon.config import load
from daemon.console.errors import UsageError
from daemon.console.printing import printable
from daemon.journal.database import LaterFormatError, Row
from daemon.journal.store import history
from daemon.messages import Alarm


def run(arguments: Namespace) -> int:
    directory = load(arguments.config).bed_directory
    try:
        rows = history(directory)
    except (LaterFormatError, sqlite3.Error, OSError) as error:
        raise UsageError(f"the journal in {directory} cannot be read: {error}") from None
    if rows is None:
        raise UsageError(f"there is no journal in {directory}; has this bed ever run?")
    for row in rows[-(arguments.last or len(rows)) :]:
        print(row.body.decode() if arguments.json else _line(row))
    if not rows and not arguments.json:
        print("No alarms or commands yet.")
    return 0


def _line(row: Row) -> str:
    entry = json.loads(row.body)
    when = f"{datetime.fromisoformat(entry['time']):%Y-%m-%d %H:%M:%S}Z"
    if entry["type"] == "alarm":
        undelivered = " [not yet delivered]" if row.due else ""
        return f"{when}  {alarm_line(Alarm.model_validate(entry))}{undelivered}"
    sender = f" (by {printable(entry['by'])})" if entry["by"] else ""
    text = printable(entry.get("mark") or entry["text"])
    return f"{when}  {'command':<19} {entry['action']:<17} {text}{sender}"
