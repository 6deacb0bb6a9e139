"""Says how to install what a command needs beyond the box's lean install."""

from importlib.util import find_spec

from daemon.console.errors import UsageError


def require(extra: str, *modules: str) -> None:
    if missing := [module for module in modules if find_spec(module) is None]:
        raise UsageError(
            f"this needs the {extra} extra ({', '.join(missing)} not found); "
            f'in the cortexd folder, run: pip install ".[{extra}]"'
        )
