"""On random tool groups, `check` passes a rule's schedule and rejects each kind of damage to it."""

from itertools import permutations

import numpy as np
import pandas as pd
import pytest

import fabsim

from support import assert_feasible

MACHINES = ["M1", "M2", "M3"]
BARRED = {"M1": "A", "M2": "B", "M3": "C"}
LOTS = 40


def random_group(random):
    """M4 is down, L0 is on hold, and lots of D may run only on M1 or M2."""
    families = random.choice(list("ABCD"), LOTS)
    lots = {
        "lot": [f"L{number}" for number in range(LOTS)],
        "family": families,
        "ready": random.integers(0, 400, LOTS),
        "processing": random.integers(5, 30, LOTS),
        "tail": random.integers(0, 9, LOTS),
        "allowed_machines": np.where(families == "D", "M1;M2", ""),
        "status": ["hold"] + [""] * (LOTS - 1),
    }
    eligibility = [
        {"machine": machine, "family": family, "time_factor": float(random.choice([0.5, 1.1, 2]))}
        for machine in MACHINES
        for family in "ABCD"
        if family != BARRED[machine]
    ]
    setups = [
        {"from": last, "to": family, "setup": int(random.integers(0, 9))}
        for last, family in permutations("ABCD", 2)
    ]
    downtime = [
        {"machine": machine, "start": start, "end": start + 25, "voids_records": True}
        for machine in MACHINES
        for start in random.integers(50, 350, 2).tolist()
    ]
    return fabsim.Scenario(
        workstation={"family_setup": 10},
        machines=pd.DataFrame({"machine": [*MACHINES, "M4"], "state": ["up"] * 3 + ["down"]}),
        families={"rows": [{"family": family, "record_setup": 7} for family in "ABCD"]},
        lots=pd.DataFrame(lots),
        eligibility={"rows": eligibility},
        setups={"rows": setups},
        downtime={"rows": downtime},
    )


class Damage:
    """Each method spoils one random row of a schedule, and returns the violation to expect."""

    def __init__(self, run, random):
        self.rows = run.schedule.copy()
        self.starts = {start.name: start for start in run.scenario.contents.starts}
        self.random = random

    def pick(self, query):
        return self.rows.loc[self.random.choice(self.rows.query(query).index)]

    def change(self, row, **cells):
        self.rows.loc[row.name, list(cells)] = list(cells.values())

    def lot_on_a_barred_machine(self):
        return self._move_to_barred("activity == 'processing'")

    def setup_on_a_barred_machine(self):
        return self._move_to_barred("activity != 'processing'")

    def _move_to_barred(self, query):
        row = self.pick(f"{query} and family != 'D'")
        self.change(row, machine=MACHINES["ABC".index(row.family)])
        return "not eligible"

    def lot_off_its_own_list(self):
        self.change(self.pick("activity == 'processing' and family == 'D'"), machine="M3")
        return "not allowed"

    def work_on_a_machine_that_is_down(self):
        self.change(self.pick("start >= 0"), machine="M4")
        return "machine down"

    def lot_on_hold(self):
        self.change(self.pick("activity == 'processing'"), lot="L0")
        return "lot on hold"

    def time_factor_ignored(self):
        row = self.pick("activity == 'processing'")
        factor = self.starts[row.machine].time_factor(row.family)
        self.change(row, end=row.start + (row.end - row.start) / factor)
        return "wrong duration"

    def setup_table_ignored(self):
        row = self.pick("activity == 'family_setup' and end - start < 9")
        self.change(row, start=row.end - 10)
        return "wrong duration"

    def family_setup_left_out(self):
        self.rows = self.rows.drop(self.pick("activity == 'family_setup'").name)
        return "missing setup"

    def work_in_downtime(self):
        row = self.pick("start >= 0")
        start = self.starts[row.machine].planned[0].end - 0.01
        self.change(row, start=start, end=start + row.end - row.start)
        return "in downtime"

    def voided_record_used(self):
        """Records never expire here, so only downtime makes a machine qualify twice."""
        renewals = self.rows.duplicated(["machine", "activity", "family"])
        rows = self.rows[renewals & (self.rows["activity"] == "record_setup")]
        self.rows = self.rows.drop(self.random.choice(rows.index))
        return "voided record"


KINDS = [name for name in vars(Damage) if name not in {"pick", "change"} and name[0] != "_"]


@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(n, marks=pytest.mark.slow) for n in range(1, 20))]
)
def test_each_kind_of_damage_is_rejected(seed):
    random = np.random.default_rng(seed)
    run = fabsim.run(random_group(random), str(random.choice(["FIFO", "MBLS2", "LBLS4"])))
    assert_feasible(run)
    for kind in KINDS:
        damage = Damage(run, random)
        expected = getattr(damage, kind)()
        assert expected in set(fabsim.check(run.scenario, damage.rows).violations["kind"]), kind
