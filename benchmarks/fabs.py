"""Fabs whose truth is known, and the gain that fabsim claims from their logs. Tests use them too."""

from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import pandas as pd

import fabsim

DAY = 24 * 60
FAMILIES = ["A", "B", "C", "D", "E", "F"]
MACHINES = ["M1", "M2", "M3", "M4"]
RECORDS = [
    {"family": name, "record_setup": 180 + 30 * place, "record_validity": 3 * DAY + 300 * place}
    for place, name in enumerate(FAMILIES)
]
# What a fab's system would export of a run's lots.
EXPORTED = {
    "lot": "Lot",
    "family": "Recipe",
    "machine": "Tool",
    "ready": "Arrival",
    "start": "Track in",
    "completion": "Track out",
    "weight": "Weight",
}


def fab(kind: str, lots: int) -> dict[str, Any]:
    """The scenario of one of the `KINDS`, with so many `lots`."""
    load, sections = KINDS[kind]
    scenario: dict[str, Any] = {
        "start": "2026-01-05 00:00",
        "workstation": {"family_setup": 15},
        "machines": {"rows": [{"machine": name} for name in MACHINES]},
        "families": {"rows": [{"family": name} for name in FAMILIES]},
        "lots": {
            "count": lots,
            "arrivals": {"process": "poisson", "rate": load * len(MACHINES) / 100},
            "processing": {"dist": "uniform", "low": 50, "high": 150},
            "weight": {"dist": "uniform_int", "low": 1, "high": 10},
        },
        "run": {"warmup": 0},
    }
    return scenario | sections(lots)


def _dedicated(_: int) -> dict[str, Any]:
    """Each family has two machines, and the last machine is slower."""
    rows = [
        {"family": family, "machine": machine, "time_factor": 1.3 if machine == "M4" else 1}
        for place, family in enumerate(FAMILIES)
        for machine in (MACHINES[place % 4], MACHINES[(place + 1 + place // 4) % 4])
    ]
    return {"eligibility": {"rows": rows}}


def _one_shift(lots: int, planned: bool) -> dict[str, Any]:
    """Open from 08:00 to 16:00. Unless that is `planned` for, a lot stays on its machine overnight."""
    nights = [
        {
            "machine": machine,
            "start": max(0, day * DAY - 8 * 60),
            "end": day * DAY + 8 * 60,
            "planned": planned,
        }
        for machine in MACHINES
        for day in range(lots // 8)
    ]
    return {"downtime": {"rows": nights}}


def _cascading(_: int) -> dict[str, Any]:
    rows = [{"family": name, "tail": 25 + 5 * place} for place, name in enumerate(FAMILIES)]
    return {"families": {"rows": rows}}


def _failing(_: int) -> dict[str, Any]:
    up_time = {"dist": "exponential", "mean": 2 * DAY}
    return {"failures": {"up_time": up_time, "repair": {"dist": "exponential", "mean": 240}}}


# Each kind's share of all machine time that goes to processing, and its own sections.
KINDS: dict[str, tuple[float, Callable[[int], dict[str, Any]]]] = {
    "plain": (0.8, lambda _: {}),
    "dedicated": (0.72, _dedicated),
    "one-shift": (0.22, lambda lots: _one_shift(lots, planned=True)),
    "held overnight": (0.26, lambda lots: _one_shift(lots, planned=False)),
    "cascading": (0.8, _cascading),
    "failures": (0.73, _failing),
    "record setups": (0.55, lambda _: {"families": {"rows": RECORDS}}),
}


class Gains(NamedTuple):
    """A policy's gain over the fab's own, in percent: the `true` one, and the one `claimed`."""

    true: float
    claimed: float


def log_of(run: fabsim.Run) -> pd.DataFrame:
    """The `run` as a fab's log, with its timestamps to the second."""
    log = run.lots[list(EXPORTED)].copy()
    for name in ("ready", "start", "completion"):
        log[name] = log[name].dt.round("s")
    return log.rename(columns=EXPORTED)


def gains(kind: str, ran: str, tried: list[str], lots: int, seed: int) -> dict[str, Gains]:
    """The gain of each policy `tried`, in a fab of this `kind` that `ran` another."""
    scenario = fab(kind, lots)
    runs = {policy: fabsim.run(scenario, policy, seed=seed) for policy in {ran, *tried}}
    flowtimes = {policy: run.metrics["weighted_mean_flowtime"] for policy, run in runs.items()}
    with TemporaryDirectory() as name:
        folder = Path(name)
        log_of(runs[ran]).to_csv(folder / "log.csv", index=False)
        records = None
        if kind == "record setups":
            records = folder / "records.csv"
            pd.DataFrame(RECORDS).to_csv(records, index=False)
        imported = fabsim.import_history(folder / "log.csv", folder / "study", families=records)
        summary = fabsim.compare(imported.scenario, tried, jobs=1).summary
    claimed = summary["gain_over_history_percent"]
    return {
        policy: Gains(100 * (1 - flowtimes[policy] / flowtimes[ran]), claimed[policy])
        for policy in tried
    }
