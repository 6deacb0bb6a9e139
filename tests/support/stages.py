"""Makes a stage fail."""

from unittest.mock import patch

from daemon.pipeline import pipeline


def breaking(name):
    """While this is entered, the stage with that name raises an error on every window."""
    kind = "Ischaemia" if name == "slowing" else name.title().replace("_", "")
    return patch.object(getattr(pipeline, f"{kind}Stage"), "update", side_effect=OSError)
