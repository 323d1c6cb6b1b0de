import pytest

import fabsim
from fabsim.stats import records_of

from support import listed


@pytest.mark.parametrize("unit", ["s", "min", "h", "d"])
def test_every_record_setup_begins_a_record(unit):
    scenario = fabsim.Scenario(
        time_unit=unit,
        workstation={"machines": 2},
        families={"count": 3, "record_setup": "7 min", "record_validity": "50 min"},
        lots={"count": 100, "arrivals": {"load": 0.5}, "processing": "20 min"},
    )
    run = fabsim.run(scenario, "FIFO")
    assert len(records_of(run.trace)) == run.metrics["record_setups"]


@pytest.mark.parametrize("clock", ["since-setup", "since-last-use"])
def test_planned_downtime_voids_records_even_under_a_repair_or_after_the_run(clock):
    downtime = [
        {"machine": "M1", "start": 18, "end": 40, "planned": False},
        {"machine": "M1", "start": 20, "end": 30, "voids_records": True},
        {"machine": "M1", "start": 90, "end": 95, "voids_records": True},
    ]
    scenario = listed(
        [("a", "A", 0, 10, 1), ("b", "A", 50, 10, 1)],
        [("A", 5, 1000)],
        record_clock=clock,
        extra={"downtime.rows": downtime},
    )
    records = records_of(fabsim.run(scenario, "FIFO").trace)
    assert [(record.expiry, record.is_voided) for record in records] == [(20, True), (90, True)]
