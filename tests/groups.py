"""Random tool groups. Coarse times make ties common, and a scale of 0.1 rounding errors."""

from math import inf
from random import Random

import pandas as pd

import fabsim

FACTORS = [0.5, 1, 1, 1.1, 1.5, 2]
OBJECTIVES = [{}, {"tardiness": 3, "queue_overrun": 10}, {"flowtime": 0, "tardiness": 0.5}]


def random_group(seed, most_lots=25, disturbed=False, **lot_settings):
    """A scenario that has each part of a tool group, or lacks it, by chance."""
    return fabsim.Scenario(**GroupMaker(seed).settings(most_lots, disturbed, lot_settings))


class GroupMaker:
    def __init__(self, seed):
        self.random = Random(seed)
        self.scale = self.random.choice([1, 1, 0.1])
        self.machines = [f"T{number}" for number in range(self.random.randint(1, 4))]
        self.families = list("ABCD"[: self.random.randint(1, 4)])
        self.eligible = {family: self.some(self.machines) for family in self.families}

    def settings(self, most_lots, disturbed, lot_settings):
        random = self.random
        lookahead = random.choice([0, self.time(1, 15), inf])
        settings = {
            "workstation": {
                "family_setup": self.time(0, 3),
                "record_clock": random.choice(["since-setup", "since-last-use"]),
            },
            "machines": {"rows": self.machine_rows()},
            "families": {"rows": [self.family_row(family) for family in self.families]},
            "lots": {"table": self.lots(most_lots), "lookahead": lookahead, **lot_settings},
            "objective": random.choice(OBJECTIVES),
        }
        tables = {
            "records": self.record_rows(),
            "eligibility": self.eligibility_rows(),
            "setups": self.setup_rows(),
            "downtime": self.downtime_rows(disturbed),
        }
        for section, rows in tables.items():
            if rows and random.random() < 0.8:
                settings[section] = {"rows": rows}
        if disturbed:
            self.disturb(settings)
        return settings

    def time(self, low, high):
        return self.random.randint(low, high) * self.scale

    def maybe(self, value, otherwise=None):
        return value if self.random.random() < 0.5 else otherwise

    def some(self, names):
        return self.random.sample(names, self.random.randint(1, len(names)))

    def machine_rows(self):
        rows = [
            {
                "machine": machine,
                "free": self.maybe(self.time(1, 20), 0),
                "last_family": self.maybe(self.random.choice(self.families), ""),
            }
            for machine in self.machines
        ]
        if self.random.random() < 0.2:
            rows.insert(0, {"machine": "Broken", "state": "DOWN"})
        return rows

    def family_row(self, family):
        row = {
            "family": family,
            "record_setup": self.time(0, 12),
            "record_validity": self.maybe(self.time(5, 30), inf),
        }
        return row | self.maybe({"family_setup": self.time(0, 5)}, {})

    def lots(self, most_lots):
        has_lists = self.random.random() < 0.3
        rows = []
        for number in range(self.random.randint(1, most_lots)):
            family = self.random.choice(self.families)
            ready = self.time(0, 80)
            own_list = self.maybe(" ".join(self.some(self.eligible[family])), "")
            due = ready + self.time(-5, 30)
            rows.append(
                {
                    "lot": f"L{number}",
                    "family": family,
                    "ready": ready,
                    "processing": self.time(1, 10),
                    "weight": self.random.randint(1, 4),
                    "due": self.maybe(due) if number else due,
                    "queue_limit": self.maybe(self.time(0, 10)),
                    "tail": self.maybe(self.time(0, 5)),
                    "allowed_machines": own_list if has_lists else "",
                }
            )
        return pd.DataFrame(rows)

    def record_rows(self):
        return [
            {"machine": "T0", "family": family, "expiry": self.time(-5, 50)}
            for family in self.families
        ]

    def eligibility_rows(self):
        return [
            {"machine": machine, "family": family, "time_factor": self.random.choice(FACTORS)}
            for family in self.some(self.families)
            for machine in self.eligible[family]
        ]

    def setup_rows(self):
        return [
            {"from": last, "to": family, "setup": self.time(0, 5)}
            for last in self.families
            for family in self.some(self.families)
            if last != family
        ]

    def downtime_rows(self, disturbed):
        rows = []
        for _ in range(self.random.randint(0, 4 * len(self.machines))):
            start = self.time(0, 110)
            rows.append(
                {
                    "machine": self.random.choice(self.machines),
                    "start": start,
                    "end": start + self.time(1, 15),
                    "planned": not disturbed or self.random.random() < 0.6,
                    "voids_records": self.random.random() < 0.3,
                }
            )
        return rows

    def disturb(self, settings):
        voids = {"voids_records": self.random.random() < 0.5}
        if self.maybe(True):
            settings["failures"] = {"up_time": self.time(6, 40), "repair": self.time(1, 9), **voids}
        if self.maybe(True):
            every = self.random.choice([{"every": self.time(40, 40)}, {"every_lots": 2}])
            settings["maintenance"] = [{**every, "duration": self.time(1, 8), **voids}]
        if self.maybe(True):
            settings["lots"]["actual_factor"] = {"dist": "choice", "values": [0.5, 1, 1.5, 2]}
