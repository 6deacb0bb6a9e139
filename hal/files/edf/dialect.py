"""What cortexd's own BDF+ files add to the standard. Other readers may ignore all of it."""

import re

FORMAT = 1
MISSING_COUNT = -(2**23)  # below every signal's digital minimum

# MNE leaves out whatever is annotated as BAD.
GAP = "BAD_gap"
IMPEDANCE_TEST = "BAD_impedance_test"

_SIGNATURE = re.compile(r"Startdate \S+ X X cortexd format=(\d+)(?: sample=(\d+))?")


def signature(first_index: int) -> str:
    """The end of the header's recording field, from the equipment code on."""
    return f"cortexd format={FORMAT} sample={first_index}"


def is_signed(header_text: str) -> bool:
    return _SIGNATURE.search(header_text) is not None


def first_index_of(recording_field: str) -> int | None:
    """Where in its run one of our files starts, in samples; None for anyone else's file."""
    found = _SIGNATURE.match(recording_field)
    if found and int(found[1]) > FORMAT:
        raise ValueError(f"it is in cortexd's format {found[1]}; upgrade cortexd to read it")
    return int(found[2] or 0) if found else None
