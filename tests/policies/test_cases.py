from pathlib import Path

import pytest

import fabsim

from support import CASES, EXPECTED, assert_feasible

WITH_IIP = EXPECTED["method"].str.contains("IIP")
RULES = EXPECTED[~WITH_IIP]


@pytest.mark.parametrize(
    "row", list(RULES.itertuples()), ids=lambda row: "-".join(map(str, row[1:5]))
)
def test_rule_matches_the_reference(row):
    changes = {"workstation.record_clock": row.record_clock, "lots.lookahead": row.lookahead}
    run = fabsim.run(CASES / row.case, row.method, set=changes)
    assert run.metrics["weighted_flowtime"] == pytest.approx(row.weighted_flowtime, rel=1e-9)
    assert run.metrics["family_setups"] == row.family_setups
    assert run.metrics["record_setups"] == row.record_setups
    assert_feasible(run)


@pytest.mark.parametrize("policy", ["WSPT", "MBLS2", "LBLS2"])
def test_tiny_schedule_matches_the_reference(policy):
    fabsim.run("tiny", policy, out="out")
    assert (
        Path("out/schedule.csv").read_text()
        == (CASES / "tiny" / f"schedule-{policy}.csv").read_text()
    )


@pytest.mark.parametrize(
    "row", list(EXPECTED[WITH_IIP].itertuples()), ids=lambda row: "-".join(map(str, row[1:5]))
)
def test_iip_matches_the_reference(row):
    planned = fabsim.schedule(
        CASES / row.case, row.method, set={"workstation.record_clock": row.record_clock}
    )
    assert planned.metrics["weighted_flowtime"] == pytest.approx(row.weighted_flowtime, rel=1e-9)
    assert_feasible(planned)
