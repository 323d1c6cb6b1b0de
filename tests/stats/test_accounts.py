import numpy as np
import pandas as pd
import pytest

import fabsim
from fabsim.stats.waits import WAIT_PARTS, wait_parts

from support import CASES, listed

DISTURBED = {
    "lots.count": 150,
    "failures": {
        "up_time": {"dist": "exponential", "mean": 4000},
        "repair": {"dist": "exponential", "mean": 300},
    },
    "maintenance": [{"every": 7000, "duration": 200}],
}
ACTIVITIES = {
    "other_lots": ["processing"],
    "family_setup": ["family_setup"],
    "record_setup": ["record_setup"],
    "down": ["repair", "maintenance", "downtime"],
}


class HoldsBack:
    """Leaves the machine idle until time 50."""

    def decide(self, state):
        if state.now < 50:
            yield fabsim.WakeAt(50)
            return
        for lot in list(state.waiting):
            yield fabsim.Commit(lot, state.machines[0])


@pytest.mark.parametrize(
    ("scenario", "changes"), [("tiny", {}), ("fab", DISTURBED), (CASES / "group-all", {})]
)
def test_a_wait_is_split_by_what_the_lots_machine_did(scenario, changes):
    trace = fabsim.run(scenario, "LBLS4", set=changes).trace
    parts = pd.DataFrame(wait_parts(trace), columns=WAIT_PARTS)
    activities = trace.activities
    for place, lot in trace.lots.iloc[::7].iterrows():
        own = activities[activities["machine"] == lot["machine"]]
        overlap = own["end"].clip(upper=lot["start"]) - own["start"].clip(lower=lot["ready"])
        for part, names in ACTIVITIES.items():
            expected = overlap[own["activity"].isin(names)].clip(lower=0).sum()
            assert parts.loc[place, part] == pytest.approx(expected, abs=1e-6)
    waits = trace.lots["start"] - trace.lots["ready"]
    assert parts.sum(axis="columns").to_numpy() == pytest.approx(waits.to_numpy(), abs=1e-6)


def test_a_wait_at_an_idle_machine_and_one_before_the_start_have_their_own_parts():
    idle = fabsim.run(listed([("a", "A", 20, 10, 1)]), HoldsBack).trace
    assert wait_parts(idle)[0, WAIT_PARTS.index("idle")] == 30
    old = listed([("a", "A", "2026-03-03 08:00", 60, 1)], extra={"start": "2026-03-04 08:00"})
    early = fabsim.run(old, "FIFO").trace
    assert wait_parts(early)[0, WAIT_PARTS.index("not_yet_free")] == 1440


@pytest.mark.parametrize("group", ["family", "weight"])
def test_a_comparisons_groups_pool_the_lots_of_its_runs(group):
    small = {"lots.count": 120, "lots.arrivals.load": 0.3}
    comparison = fabsim.compare("fab", ["LBLS4", "FIFO"], replications=2, set=small)
    runs = [fabsim.run("fab", "FIFO", replication=number, set=small) for number in (1, 2)]
    lots = pd.concat(run.lots for run in runs).query("not warmup")
    groups = lots.assign(wait=lots["start"] - lots["ready"]).groupby(group)
    found = comparison.by(group).loc["FIFO"]
    assert found["mean_wait"].to_dict() == pytest.approx(groups["wait"].mean().to_dict())
    assert found["mean_flowtime"].to_dict() == pytest.approx(groups["flowtime"].mean().to_dict())
    assert found["lots"].to_dict() == (groups.size() / 2).to_dict()
    shares = sum(run.by(group)["record_setup_share"] for run in runs) / 2
    assert found["record_setup_share"].to_dict() == pytest.approx(shares.to_dict())


def test_many_weights_fall_into_ranges_that_hold_just_their_own_lots():
    changes = {"lots.count": 200, "lots.weight": {"dist": "lognormal", "mean": 2, "sd": 3}}
    found = fabsim.compare("fab", ["LBLS4"], replications=2, set=changes).by("weight").loc["LBLS4"]
    runs = [fabsim.run("fab", "LBLS4", replication=number, set=changes) for number in (1, 2)]
    lots = pd.concat(run.lots for run in runs).query("not warmup")
    edges = [float(name.split()[0]) for name in found.index]
    classes = pd.cut(lots["weight"], [*edges, np.inf], right=False)
    expected = lots.groupby(classes, observed=False)["flowtime"].mean()
    assert len(found) == 10
    assert found.index[-1].endswith(" or more")
    assert found["mean_flowtime"].to_numpy() == pytest.approx(expected.to_numpy())
    assert found["lots"].sum() == len(lots) / 2


@pytest.mark.parametrize(("state", "part"), [("DOWN", "down"), ("UP", "not_yet_free")])
def test_a_wait_for_a_machine_that_starts_down_is_downtime(state, part):
    machines = {"machines.rows": [{"machine": "X", "state": state, "free": 50}]}
    trace = fabsim.run(listed([("a", "A", 10, 10, 1)], extra=machines), "FIFO").trace
    assert dict(zip(WAIT_PARTS, wait_parts(trace)[0], strict=True))[part] == 40
    assert wait_parts(trace).sum() == 40
