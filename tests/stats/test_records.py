import pytest

import fabsim
from fabsim.stats import records_of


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
