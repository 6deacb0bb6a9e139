from contextlib import closing

import pytest

from tests.firmware.rigs import Bench, Model, Rig


@pytest.fixture(params=[Bench, Model], ids=["firmware", "simulator"])
def either(request):
    with closing(request.param()) as board:
        yield Rig(board)


@pytest.fixture
def firmware():
    with closing(Bench()) as board:
        yield Rig(board)
