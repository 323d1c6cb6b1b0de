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
