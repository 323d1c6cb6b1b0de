"""How well a scenario that was fitted to 6,000 lots predicts mean flowtime at 15% more volume.

Each fab's lots are made here, with NumPy alone, so the truth owes nothing to `lots.volume`.
Arguments name the fabs to try, which are all of them by default.
"""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd

import fabsim
from fabsim.model import Floats
from fabsim.scenario import fitted

from harness import finish, report

LOTS_IN_LOG = 6_000
VOLUME = 1.15
LOAD = 0.65  # in the log, before setups, of the time in which the machines work
MACHINES = ["M1", "M2", "M3", "M4"]
MIX = {"A": 0.5, "B": 0.3, "C": 0.2}
MEAN_PROCESSING = {"A": 50.0, "B": 60.0, "C": 85.0}  # minutes, and 60 on average
FAMILY_SETUP = 5
FAILURES = {
    "up_time": {"dist": "exponential", "mean": "40 h"},
    "repair": {"dist": "exponential", "mean": "4 h"},
}
SEEDS = range(101, 121)
TRUE_RUNS = 20
LOTS_IN_TRUE_RUN = 20_000
FIRST_TRUE_SEED = 1_000_000

DAY = 24 * 60
SHIFT = 8 * 60
MONDAY = pd.Timestamp("2026-01-05 08:00")

# So many gaps between arrivals, whose mean is 1.
Gaps = Callable[[np.random.Generator, int], Floats]


def poisson(random: np.random.Generator, count: int) -> Floats:
    """Each lot comes on its own."""
    return random.exponential(1, count)


def bursty(random: np.random.Generator, count: int) -> Floats:
    """Lots come in groups, of two on average."""
    return random.exponential(2, count) * (random.random(count) < 0.5)


def regular(random: np.random.Generator, count: int) -> Floats:
    """Lots are released at even gaps."""
    return np.ones(count)


@dataclass(frozen=True)
class Fab:
    """Four machines under FIFO. With `one_shift`, all happens from 8 to 16 on weekdays."""

    gaps: Gaps
    load: float = LOAD
    one_shift: bool = False
    fails: bool = False

    def scenario(self, seed: int, count: int, volume: float) -> dict[str, Any]:
        """The settings that list `count` of its lots, at this `volume`."""
        random = np.random.default_rng(seed)
        family = pd.Series(random.choice(list(MIX), count, p=list(MIX.values())))
        mean_gap = 60 / len(MACHINES) / self.load / volume
        ready = mean_gap * self.gaps(random, count).cumsum()
        lots = {
            "lot": [f"L{number}" for number in range(count)],
            "family": family,
            "ready": in_shifts(ready) if self.one_shift else ready,
            "processing": family.map(MEAN_PROCESSING) * random.gamma(4, 1 / 4, count),
        }
        return {
            "workstation": {"machines": len(MACHINES), "family_setup": FAMILY_SETUP},
            "lots": pd.DataFrame(lots),
            "downtime": nights(1.2 * ready[-1]) if self.one_shift else {},
            "failures": FAILURES if self.fails else None,
        }


def in_shifts(working_time: Floats) -> Floats:
    """The calendar's time after so much `working_time`, both from 8:00 on a Monday."""
    shifts, rest = np.divmod(working_time, SHIFT)
    times: Floats = (shifts // 5 * 7 + shifts % 5) * DAY + rest
    return times


def nights(working_time: float) -> pd.DataFrame:
    """The downtime between the shifts that hold so much `working_time`. Work pauses for it."""
    begins = in_shifts(np.arange(0, working_time, SHIFT, dtype=np.float64))
    each = pd.DataFrame({"start": begins[:-1] + SHIFT, "end": begins[1:], "planned": False})
    return pd.concat(each.assign(machine=machine) for machine in MACHINES)


FABS = {
    "plain": Fab(poisson),
    "bursty": Fab(bursty),
    "regular": Fab(regular),
    "one-shift": Fab(poisson, one_shift=True),
    "failing": Fab(poisson, load=0.6, fails=True),
    "busy": Fab(poisson, load=0.75),
}


def true_flowtime(fab: Fab) -> float:
    """The `fab`'s own mean flowtime at the higher volume."""
    warmup = {"run.warmup": LOTS_IN_TRUE_RUN // 20}
    runs = (
        fabsim.run(fab.scenario(seed, LOTS_IN_TRUE_RUN, VOLUME), "FIFO", seed=seed, set=warmup)
        for seed in range(FIRST_TRUE_SEED, FIRST_TRUE_SEED + TRUE_RUNS)
    )
    return float(np.mean([run.metrics["mean_flowtime"] for run in runs]))


def log_of(fab: Fab, seed: int) -> pd.DataFrame:
    """The track-ins and track-outs of one of the `fab`'s runs, to the second."""
    lots = fabsim.run(fab.scenario(seed, LOTS_IN_LOG, 1), "FIFO", seed=seed).lots
    columns = {"ready": "ready", "track_in": "start", "track_out": "completion"}
    times = {
        name: (MONDAY + pd.to_timedelta(lots[column], unit="min")).dt.round("s")
        for name, column in columns.items()
    }
    return lots[["lot", "family", "machine"]].assign(**times)


def predicted_flowtime(log: pd.DataFrame, seed: int) -> float:
    """What `import history`, `fit` and `compare` make of a `log`, without the fit's plots."""
    with TemporaryDirectory() as folder:
        scenario = fitted(fabsim.import_history(log, folder).scenario)
    changes = {"lots.volume": VOLUME, "lots.count": LOTS_IN_LOG}
    result = fabsim.compare(scenario, ["FIFO"], set=changes, seed=seed, jobs=1)
    return float(result.results["mean_flowtime"].mean())


if __name__ == "__main__":
    for name in sys.argv[1:] or FABS:
        fab = FABS[name]
        truth = true_flowtime(fab)
        predictions = np.array([predicted_flowtime(log_of(fab, seed), seed) for seed in SEEDS])
        errors = 100 * (predictions / truth - 1)
        report(f"{name}: true mean flowtime (min)", truth)
        report(f"{name}: mean error (%)", errors.mean())
        report(f"{name}: its standard deviation (%)", errors.std(ddof=1))
        report(f"{name}: largest error (%)", max(errors, key=abs))
        report(f"{name}: share of logs within 10%", (abs(errors) <= 10).mean(), at_least=0.9)
    finish()
