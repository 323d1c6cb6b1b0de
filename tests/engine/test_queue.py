import random

import pytest

from fabsim import Lot
from fabsim.engine.queue import Line


def test_searches_agree_with_a_list_as_the_queue_grows_and_drains():
    def key(lot):
        return lot.processing / lot.weight

    draws, line, plain = random.Random(1), Line(), []
    queue = line.queue
    for rank in range(3000):
        if not plain or draws.random() < (0.75 if rank % 1500 < 600 else 0.25):
            plain.append(Lot("L", "A", rank, draws.randint(1, 9), draws.randint(1, 7), rank))
            line.add(plain[-1])
        else:
            line.remove(plain.pop(draws.randrange(len(plain))))
        assert list(queue) == plain
        if plain:
            assert (queue.first(), queue.least(key)) == (plain[0], min(plain, key=key))
            assert queue.total(key) == pytest.approx(sum(map(key, plain)))
            if rank % 100 == 0:
                assert queue.least(lambda lot: -lot.rank) == plain[-1]


@pytest.mark.parametrize("others", [0, 40])
def test_keys_that_differ_by_a_rounding_error_go_by_arrival(others):
    line = Line()
    line.add(Lot("first", "A", 0, 0.1, 1, 0))
    line.add(Lot("second", "A", 0, 0.3, 3, 1))  # 0.3 / 3 is just below 0.1
    for rank in range(2, 2 + others):
        line.add(Lot("other", "A", 0, 9, 1, rank))
    assert line.queue.least(lambda lot: lot.processing / lot.weight).id == "first"


def test_a_running_total_forgets_a_lot_that_has_left():
    def key(lot):
        return lot.processing

    line = Line()
    for rank in range(20):
        line.add(Lot("small", "A", 0, 0.1, 1, rank))
    before = line.queue.total(key)
    huge = Lot("huge", "A", 0, 1e12, 1, 20)
    line.add(huge)
    line.remove(huge)
    assert line.queue.total(key) == before == 2
