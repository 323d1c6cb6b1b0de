"""A family of random scenarios, for tuning a policy on some and judging it on others.

Times are in minutes, and a lot takes an hour on average.
"""

from math import exp, log
from random import Random
from typing import Any

import fabsim

HOUR = 60
LEAST_LOTS = 2_000
LOTS_PER_MACHINE = 100
MOST_RECORD_LOAD = 0.4  # the share of the machines' time that one record for each family may take
DOWN_SHARE = 0.05  # of the time, where machines fail

PROCESSING = (
    {"dist": "uniform_int", "low": HOUR // 2, "high": 3 * HOUR // 2},
    {"dist": "gamma", "mean": HOUR, "sd": HOUR / 2},
    {"dist": "exponential", "mean": HOUR},
    {"dist": "lognormal", "mean": HOUR, "sd": 2 * HOUR},
)
WEIGHTS = (
    {"dist": "uniform_int", "low": 1, "high": 10},
    {"dist": "uniform_int", "low": 1, "high": 3},
    {"dist": "choice", "values": [1, 10], "weights": [9, 1]},
    1,
)

Settings = dict[str, Any]


def generated(number: int) -> fabsim.Scenario:
    """The scenario with this `number`, which is always the same one."""
    return fabsim.Scenario(**settings_of(number))


def settings_of(number: int) -> Settings:
    """The keys of the scenario with this `number`. Any 20 numbers in a row have every feature."""
    random = Random(number)
    machines = round(_log_uniform(random, 2, 50))
    family_setup = round(HOUR * _log_uniform(random, 0.02, 0.4))
    families, record_load = _families(random, machines, has_records=number % 10 != 9)
    clock = "since-last-use" if number % 3 == 0 else "since-setup"
    # Setups and failures take their share first, so that a good list rule can mostly keep up.
    capacity = (1 - record_load) / (1 + family_setup / HOUR)
    lots: Settings = {
        "count": max(LEAST_LOTS, LOTS_PER_MACHINE * machines),
        "processing": random.choice(PROCESSING),
        "weight": random.choice(WEIGHTS),
    }
    settings: Settings = {
        "workstation": {"machines": machines, "family_setup": family_setup, "record_clock": clock},
        "families": {"rows": families},
        "lots": lots,
    }
    if number % 4 == 1:
        lots["lookahead"] = round(HOUR * _log_uniform(random, 0.5, 20))
    if number % 5 == 2:
        settings["failures"] = _failures(random)
        capacity *= 1 - DOWN_SHARE
    if number % 5 == 3:
        settings["eligibility"] = {"rows": _eligibility(random, machines, families)}
    if number % 7 == 4:
        lots["due_after"] = {"dist": "uniform", "low": 2 * HOUR, "high": 10 * HOUR}
        settings["objective"] = {"flowtime": 1, "tardiness": 3}
    load = capacity * random.uniform(0.7, 0.97)
    lots["arrivals"] = {"process": "poisson", "load": round(load, 3)}
    return settings


def _log_uniform(random: Random, low: float, high: float) -> float:
    return exp(random.uniform(log(low), log(high)))


def _families(random: Random, machines: int, has_records: bool) -> tuple[list[Settings], float]:
    """Their rows, and the share of the machines' time that one record for each would take."""
    count = min(100, max(2, round(machines * _log_uniform(random, 0.7, 3))))
    skew = random.choice((0, 0.5, 1))
    rows: list[Settings] = [
        {"family": f"F{rank}", "share": rank**-skew} for rank in range(1, count + 1)
    ]
    if not has_records:
        return rows, 0.0
    setup = HOUR * _log_uniform(random, 0.7, 4)
    record_load = random.uniform(0.02, MOST_RECORD_LOAD)
    validity = setup * count / (machines * record_load)
    for row in rows:
        row["record_setup"] = round(setup * random.uniform(0.5, 1.5))
        row["record_validity"] = round(validity * random.uniform(0.7, 1.3))
    return rows, record_load


def _failures(random: Random) -> Settings:
    repair = HOUR * _log_uniform(random, 1, 8)
    return {
        "up_time": {"dist": "exponential", "mean": round(repair * (1 - DOWN_SHARE) / DOWN_SHARE)},
        "repair": {"dist": "exponential", "mean": round(repair)},
        "voids_records": random.choice((False, True)),
    }


def _eligibility(random: Random, machines: int, families: list[Settings]) -> list[Settings]:
    """Each family may run on two thirds of the machines, at speeds that differ a little."""
    return [
        {
            "machine": f"M{machine + 1}",
            "family": row["family"],
            "time_factor": round(random.uniform(0.85, 1.15), 2),
        }
        for row in families
        for machine in sorted(random.sample(range(machines), max(2, round(2 * machines / 3))))
    ]
