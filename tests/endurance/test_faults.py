from collections import Counter

from tests.endurance.faults import FAULTS, judge, run


def test_no_journalled_event_is_lost_to_any_kind_of_fault(tmp_path):
    outcome = run(tmp_path, len(FAULTS), seed=1)
    assert outcome.passed, outcome


def test_the_judge_notices_loss_change_and_disorder():
    first, second = ({"boot": "b", "seq": n, "state": "cleared", "time": "0"} for n in (1, 2))
    owed = {("b", 1): first, ("b", 2): second}
    assert judge(Counter(), owed, [first, first, second]).passed
    for received in ([first], [second, first], [first, second | {"time": "1"}]):
        assert not judge(Counter(), owed, received).passed
