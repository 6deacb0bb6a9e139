"""The failure that is the user's to mend."""

from importlib.util import find_spec


class UsageError(Exception):
    """Bad usage, config or input: the message is shown as it is, and the exit status is 2."""


def require(extra: str, *modules: str) -> None:
    """Says how to install what a command needs beyond the box's lean install."""
    if missing := [module for module in modules if find_spec(module) is None]:
        raise UsageError(
            f"this needs the {extra} extra ({', '.join(missing)} not found); "
            f'in the cortexd folder, run: pip install ".[{extra}]"'
        )
