"""The reference cases for tool groups, which are written in minutes, in other units of time too."""

import tomllib
from functools import cache

import pandas as pd
import pytest

import fabsim

from support import CASES, ENGINES, assert_feasible

EXPECTED = pd.read_csv(CASES / "expected-groups.csv")
MINUTES_IN = {"min": 1, "h": 60, "d": 1440}
TIMES = {
    "families": ["record_setup", "record_validity", "family_setup"],
    "lots": ["ready", "processing", "due", "queue_limit", "tail"],
    "eligibility": [],
    "setups": ["setup"],
    "downtime": ["start", "end"],
}


def each_row_in_each_unit():
    for row in EXPECTED.itertuples():
        for unit in MINUTES_IN:
            is_quick = (row.case, row.record_clock, unit) == ("group-edges-1", "since-setup", "h")
            marks = [] if is_quick else [pytest.mark.slow]
            yield pytest.param(row, unit, id="-".join([*row[1:4], unit]), marks=marks)


@cache
def scenario_of(case, record_clock, unit):
    """The case with each time divided out, as a user's spreadsheet would do it."""
    settings = tomllib.loads((CASES / case / "scenario.toml").read_text())
    settings["workstation"]["family_setup"] /= MINUTES_IN[unit]
    settings["workstation"]["record_clock"] = record_clock
    for section in TIMES.keys() & settings.keys():
        table = pd.read_csv(CASES / case / settings[section]["file"])
        table[table.columns.intersection(TIMES[section])] /= MINUTES_IN[unit]
        settings[section] = {"table": table}
    return fabsim.Scenario(time_unit=unit, **settings)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(("row", "unit"), list(each_row_in_each_unit()))
def test_rule_matches_the_reference(row, unit, engine):
    run = fabsim.run(scenario_of(row.case, row.record_clock, unit), row.method, engine=engine)
    assert run.engine == engine
    for time in ("weighted_flowtime", "weighted_tardiness", "cost"):
        assert run.metrics[time] * MINUTES_IN[unit] == pytest.approx(getattr(row, time), rel=1e-9)
    for count in ("queue_breaches", "family_setups", "record_setups"):
        assert run.metrics[count] == getattr(row, count)
    assert_feasible(run)


@pytest.mark.parametrize("engine", ENGINES)
def test_the_schedule_with_every_part_matches_the_reference(engine):
    schedule = fabsim.run(CASES / "group-all", "LBLS4", engine=engine).schedule
    reference = pd.read_csv(CASES / "group-all" / "schedule-LBLS4.csv").fillna("")
    assert schedule.to_numpy().tolist() == reference.to_numpy().tolist()
