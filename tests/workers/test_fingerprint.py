import functools
import os
import subprocess
import sys
import threading

import pytest

from fabsim.workers.fingerprint import Fingerprint, fingerprint
from policies import lpr3

NOTEBOOK = """
import collections, datetime, decimal, enum, functools, logging, math, operator, pathlib, random, re
import typing
from dataclasses import dataclass
from random import choice
import numpy as np
import pandas as pd

class Kind(enum.Enum):
    RUSH = 71

Item = typing.TypeVar("Item")

class Box(typing.Generic[Item]):
    __slots__ = ("item",)

    @classmethod
    def empty(cls):
        return 72

HELD = [
    re.compile("^ox"), re.compile("ly$", re.IGNORECASE).search, Kind.RUSH, Box(), math.sqrt,
    np.log, operator.attrgetter("weight"), collections.defaultdict(int, key=73), choice,
    decimal.Decimal("7.4"), datetime.timedelta(days=75), pathlib.Path("prices.csv"),
    pd.DataFrame({"family": ["nitride"], "price": [76]}), logging.getLogger("mine"),
    random.Random(77), np.random.default_rng(78), {frozenset("pq"), (Kind.RUSH, "r")},
]

HOT, PRICES, UNUSED = {"a", "b", "c"}, np.array([1.0, 2.0]), 0

@functools.cache
def price(family):
    return PRICES[int(family in HOT)]

@dataclass
class Rule:
    slope: float = 3.0

    @property
    def tilt(self):
        return self.slope + 4

    def __call__(self, lot, machine, state):
        return [price(lot.family) * self.tilt for _ in HELD][0]

rule = Rule(5.0)
"""


def defined(source):
    namespace = {"__name__": "__main__"}
    exec(source, namespace)
    return fingerprint(namespace["rule"])


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('"c"', '"d"'),
        ("2.0", "2.5"),
        ("in HOT", "not in HOT"),
        ("+ 4", "- 4"),
        ("5.0", "6.0"),
        ("^ox", "^po"),
        ("IGNORECASE", "ASCII"),
        (".search", ".match"),
        ("math.sqrt", "math.exp"),
        ("np.log", "np.exp"),
        ("nitride", "oxide"),
        ('"pq"', '"ps"'),
        *((number, "99") for number in ("71", "72", "73", "7.4", "75", "76", "77", "78")),
    ],
)
def test_a_change_in_anything_that_a_notebooks_policy_uses_counts(old, new):
    assert defined(NOTEBOOK) == defined(NOTEBOOK) != defined(NOTEBOOK.replace(old, new))


def test_what_it_does_not_use_does_not_count():
    assert defined(NOTEBOOK) == defined("\n\n" + NOTEBOOK.replace("]), 0", "]), 1"))


@pytest.mark.slow
def test_it_is_the_same_in_another_process():
    script = (
        NOTEBOOK + "from fabsim.workers.fingerprint import fingerprint\nprint(fingerprint(rule))"
    )
    digests = {
        subprocess.check_output(
            [sys.executable, "-c", script], env=os.environ | {"PYTHONHASHSEED": seed}
        )
        for seed in "12"
    }
    assert len(digests) == 1


def test_a_wrapper_counts_as_its_own_code():
    def wrapping(sign):
        return functools.wraps(lpr3)(lambda *arguments: sign * lpr3(*arguments))

    class Scaled:
        def __init__(self, sign):
            self.sign = sign
            functools.update_wrapper(self, lpr3)

    assert len({fingerprint(make(sign)) for make in (wrapping, Scaled) for sign in (1, -1)}) == 4


def test_what_cannot_be_read_is_named_and_never_matches():
    holder = [threading.Lock()]
    assert "a lock" in Fingerprint(holder).obstacle
    assert fingerprint(holder) != fingerprint(holder)


def test_a_chain_too_long_to_follow_is_an_obstacle():
    chain = []
    for _ in range(sys.getrecursionlimit()):
        chain = [chain]
    assert Fingerprint(chain).obstacle
