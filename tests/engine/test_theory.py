"""Agreement with queueing theory, to within a 99.9% interval that is itself narrow."""

from math import factorial

import pytest

import fabsim

from support import assert_agrees, queue


def runs(scenario, policy):
    return [fabsim.run(scenario, policy, replication=number) for number in range(1, 11)]


@pytest.mark.slow
def test_erlang_c():
    machines, load = 5, 0.75
    offered = machines * load
    full = offered**machines / factorial(machines) / (1 - load)
    waits = full / (full + sum(offered**k / factorial(k) for k in range(machines)))
    results = runs(queue(machines, load, 20_000), "FIFO")
    assert_agrees(
        [run.metrics["mean_flowtime"] for run in results], 1 + waits / (machines - offered)
    )
    assert_agrees([(run.lots["start"] > run.lots["ready"]).mean() for run in results], waits)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("processing", "second_moment"),
    [
        (1, 1),
        ({"dist": "uniform", "low": 0, "high": 2}, 4 / 3),
        ({"dist": "gamma", "mean": 1, "sd": 1.2}, 2.44),
    ],
)
def test_pollaczek_khinchine(processing, second_moment):
    load = 0.55
    results = runs(queue(1, load, 20_000, processing=processing), "FIFO")
    expected = 1 + load * second_moment / (2 * (1 - load))
    assert_agrees([run.metrics["mean_flowtime"] for run in results], expected)


@pytest.mark.slow
def test_cobham_for_wspt():
    # Every lot takes 1, so WSPT serves three equally likely classes by falling weight.
    load = 0.66
    weights = {"dist": "choice", "values": [1, 2, 4]}
    results = runs(queue(1, load, 20_000, processing=1, weight=weights), "WSPT")
    for place, weight in enumerate([4, 2, 1]):
        wait = (load / 2) / ((1 - load * place / 3) * (1 - load * (place + 1) / 3))
        assert_agrees([run.by("weight").loc[weight, "mean_flowtime"] for run in results], 1 + wait)
