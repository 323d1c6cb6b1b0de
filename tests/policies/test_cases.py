"""The reference cases, which are written in minutes, in each unit of time."""

from functools import cache
from pathlib import Path

import pandas as pd
import pytest

import fabsim

from support import CASES, ENGINES, EXPECTED, assert_feasible

MINUTES_IN = {"s": 1 / 60, "min": 1, "h": 60, "d": 1440}
WITH_IIP = EXPECTED["method"].str.contains("IIP")


def is_quick(case, unit):
    """CI runs the others."""
    if case == "edges":
        return unit in ("min", "h")
    return unit == "min" and case not in ("lots-300", "lots-900")


def each(rows):
    """Every row in every unit."""
    cases = [
        pytest.param(
            row,
            unit,
            id="-".join(map(str, [*row[1:5], unit])),
            marks=[] if is_quick(row.case, unit) else [pytest.mark.slow],
        )
        for row in rows.itertuples()
        for unit in MINUTES_IN
    ]
    return pytest.mark.parametrize(("row", "unit"), cases)


@cache
def scenario_of(case, record_clock, lookahead, unit):
    """The case with each time divided out, as a user's spreadsheet would do it."""
    minutes = MINUTES_IN[unit]
    original = fabsim.Scenario.load(CASES / case).contents.settings.workstation
    lots = pd.read_csv(CASES / case / "lots.csv")
    lots[["ready", "processing"]] /= minutes
    families = pd.read_csv(CASES / case / "families.csv")
    families[["record_setup", "record_validity"]] /= minutes
    return fabsim.Scenario(
        time_unit=unit,
        workstation={
            "machines": original.machines,
            "family_setup": original.family_setup / minutes,
            "record_clock": record_clock,
        },
        families={"table": families},
        lots={"table": lots, "lookahead": lookahead / minutes},
    )


def weighted_minutes(run, unit):
    return run.metrics["weighted_flowtime"] * MINUTES_IN[unit]


@pytest.mark.parametrize("engine", ENGINES)
@each(EXPECTED[~WITH_IIP])
def test_rule_matches_the_reference(row, unit, engine):
    scenario = scenario_of(row.case, row.record_clock, row.lookahead, unit)
    run = fabsim.run(scenario, row.method, engine=engine)
    assert run.engine == engine
    assert weighted_minutes(run, unit) == pytest.approx(row.weighted_flowtime, rel=1e-9)
    assert run.metrics["family_setups"] == row.family_setups
    assert run.metrics["record_setups"] == row.record_setups
    assert_feasible(run)


@each(EXPECTED[WITH_IIP])
@pytest.mark.slow
def test_iip_matches_the_reference(row, unit):
    scenario = scenario_of(row.case, row.record_clock, row.lookahead, unit)
    planned = fabsim.schedule(scenario, row.method)
    assert weighted_minutes(planned, unit) == pytest.approx(row.weighted_flowtime, rel=1e-9)
    assert_feasible(planned)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("policy", ["WSPT", "MBLS2", "LBLS2"])
def test_tiny_schedule_matches_the_reference(policy, engine):
    fabsim.run("tiny", policy, engine=engine, out="out")
    reference = CASES / "tiny" / f"schedule-{policy}.csv"
    assert Path("out/schedule.csv").read_text() == reference.read_text()
