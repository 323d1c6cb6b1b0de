"""What a program can rely on, read off the fabsim that is installed.

To pin a release, check it out and run: python tests/pins.py tests/release/COMMIT.json
"""

import hashlib
import inspect
import json
import sys
from contextlib import chdir
from math import inf
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd
from typer.main import get_command

import fabsim
import policies
from fabsim.cli.app import app

# Users get these from fabsim and never make them, so their constructors are not pinned.
MADE_BY_FABSIM = {
    "Capacity", "Comparison", "Import", "Machine", "Replay", "Reproduction", "Run", "Schedule",
    "State", "Sweep", "Trace", "Verdict",
}  # fmt: skip

FAILURES = {
    "up_time": {"dist": "exponential", "mean": 4000},
    "repair": {"dist": "exponential", "mean": 300},
}
MAINTENANCE = [
    {"every": 7000, "duration": {"dist": "uniform", "low": 100, "high": 500}},
    {"every_lots": 15, "duration": 60, "voids_records": True},
    {"every_work": 9000, "duration": 90},
]
ACTUAL_TIMES = {"dist": "lognormal", "mean": 1, "sd": 0.2}
SURROUNDINGS = {
    "plain": {},
    "lookahead": {"lots.lookahead": 800, "workstation.record_clock": "since-last-use"},
    "failures": {"failures": FAILURES},
    "maintenance": {"maintenance": MAINTENANCE},
    "actual times": {"lots.actual_factor": ACTUAL_TIMES},
    "everything": {
        "failures": FAILURES | {"voids_records": True},
        "maintenance": MAINTENANCE,
        "lots.actual_factor": ACTUAL_TIMES,
        "lots.lookahead": 800,
        "workstation.record_clock": "since-last-use",
    },
}
POLICIES = [
    "WSPT",
    "FIFO",
    "LeastSetup",
    "MBLS1",
    "MBLS4",
    "LBLS1",
    "LBLS4",
    "LBLS6",
    "PeriodicIIP",
]
METHODS = ["LBLS2+IIP", "SA-S", "SA-L(neighbourhood=interchange)"]
FIGURES = ["weighted_flowtime", "p95_flowtime", "family_setups", "record_setups", "mean_wip"]
LOG = """lot,family,machine,ready,start,end
a,x,T1,2026-03-13 08:00,2026-03-13 08:00,2026-03-13 09:00
b,y,T1,2026-03-13 08:10,2026-03-13 09:30,2026-03-13 10:00
"""


def parameters(function):
    return [
        [parameter.name, parameter.kind.name, repr(parameter.default)]
        for parameter in inspect.signature(function).parameters.values()
    ]


def signatures():
    """The parameters of each exported function, class and method. Other names have none."""
    found = {}
    for package in (fabsim, policies):
        for name in package.__all__:
            thing = getattr(package, name)
            path = f"{package.__name__}.{name}"
            is_class = inspect.isclass(thing)
            is_made_by_users = (
                is_class and name not in MADE_BY_FABSIM and not issubclass(thing, Exception)
            )
            found[path] = parameters(thing) if inspect.isfunction(thing) or is_made_by_users else []
            for member, value in inspect.getmembers(thing) if is_class else ():
                is_ours = inspect.isfunction(value) or inspect.ismethod(value)
                if is_ours and not member.startswith("_"):
                    found[f"{path}.{member}"] = parameters(value)
    return found


def flags(command=None, path="fabsim"):
    command = command or get_command(app)
    found = {path: [flag for p in command.params for flag in [*p.opts, *p.secondary_opts]]}
    for name, subcommand in getattr(command, "commands", {}).items():
        found |= flags(subcommand, f"{path} {name}")
    return found


def attributes(thing):
    return [name for name in dir(thing) if not name.startswith("_")]


def json_keys(value, path=""):
    if isinstance(value, dict):
        return {f"{path}{key}" for key in value}.union(
            *(json_keys(item, f"{path}{key}.") for key, item in value.items())
        )
    if isinstance(value, list):
        return set().union(*(json_keys(item, path) for item in value))
    return set()


def views():
    """The attributes of what a policy is given."""
    found = {}

    def look(lot, machine, state):
        seen = {
            "lot": lot,
            "machine": machine,
            "state": state,
            "queue": state.waiting,
            "family": state.families[lot.family],
            "plan": fabsim.Plan(state),
        }
        found.update({name: attributes(thing) for name, thing in seen.items()})
        return 0

    found["trace"] = attributes(fabsim.run("tiny", lambda *given: look(*given)).trace)
    found["scenario"] = attributes(fabsim.Scenario.load("tiny"))
    return found


def outputs():
    """Each result's attributes, JSON keys and files, and the columns of its CSV files."""
    small = {"lots.count": 500, "run.replications": 2}
    study = {
        "scenario": "fab",
        "policies": ["FIFO", "LBLS4"],
        "replications": 2,
        "set": {"lots.count": 50},
        "vary": {"workstation.machines": [5, 6]},
    }
    Path("log.csv").write_text(LOG)
    run = fabsim.run("tiny", "LBLS2", set={"failures": FAILURES}, explain=True)
    results = {
        "run": run,
        "schedule": fabsim.schedule("tiny", "LBLS2+IIP"),
        "check": fabsim.check("tiny", run.schedule.iloc[1:]),
        "compare": fabsim.compare("fab", ["FIFO", "LBLS4"], set=small, jobs=1),
        "capacity": fabsim.capacity("fab", ["LBLS4"], replications=2, set=small, jobs=1),
        "sweep": fabsim.sweep(study, "sweep", jobs=1),
        "import": fabsim.import_history("log.csv", "import"),
    }
    found = {}
    for name, result in results.items():
        if not Path(name).exists():
            result.save(name)
        found[f"{name} attributes"] = attributes(result)
        found[f"{name} JSON"] = sorted(json_keys(result.to_dict()))
        found[f"{name} files"] = sorted(file.name for file in Path(name).glob("[!.]*"))
        for file in sorted(Path(name).glob("*.csv")):
            found[f"{name}/{file.name}"] = list(pd.read_csv(file))
    found["trace activities"] = list(run.trace.activities)
    for policy in POLICIES:
        explained = fabsim.run("paper", policy, set={"lots.count": 30}, explain=True)
        found[f"{policy} explanations"] = list(explained.explanations)
    return found


def digest(run):
    """A schedule in short: what ran where and in which order, and figures that hold its times."""
    schedule = run.schedule
    order = schedule[["machine", "activity", "lot", "family"]].to_numpy().tolist()
    return {
        "order": hashlib.sha256(json.dumps(order).encode()).hexdigest()[:16],
        "starts": float(schedule["start"].sum()),
        **{name: run.metrics[name] for name in FIGURES},
    }


def simulated(surroundings, policy, seed):
    changes = SURROUNDINGS[surroundings] | {"lots.count": 300}
    return digest(fabsim.run("fab", policy, seed=seed, set=changes))


def planned(method, seed):
    changes = {"lots.count": 60}
    return digest(fabsim.schedule("paper", method, seed=seed, iterations=5000, set=changes))


def improvable_costs():
    """Planner and `search` may change a schedule, so only their mean cost is pinned."""
    seeds = range(1, 9)
    runs = {
        "Planner": [fabsim.run("fab", "Planner", seed=s, set={"lots.count": 400}) for s in seeds],
        "Planner, all in view": [
            fabsim.run("paper", "Planner", seed=s, set={"lots.count": 40, "lots.lookahead": inf})
            for s in seeds
        ],
        "search": [
            fabsim.schedule("paper", seed=s, iterations=50_000, set={"lots.count": 60})
            for s in seeds
        ],
    }
    return {
        name: sum(run.metrics["weighted_flowtime"] for run in own) / len(own)
        for name, own in runs.items()
    }


def everything():
    return {
        "signatures": signatures(),
        "flags": flags(),
        "views": views(),
        "outputs": outputs(),
        "simulated": {
            f"{surroundings}|{policy}|{seed}": simulated(surroundings, policy, seed)
            for surroundings in SURROUNDINGS
            for policy in POLICIES
            for seed in (1, 2)
        },
        "planned": {
            f"{method}|{seed}": planned(method, seed) for method in METHODS for seed in (1, 2)
        },
        "improvable": improvable_costs(),
    }


def as_text(pins):
    """JSON with a line for each pin."""
    sections = []
    for title, section in pins.items():
        lines = ",\n".join(
            f"  {json.dumps(key)}: {json.dumps(pin)}" for key, pin in section.items()
        )
        sections.append(f'"{title}": {{\n{lines}\n}}')
    return "{\n" + ",\n".join(sections) + "\n}\n"


if __name__ == "__main__":
    target = Path(sys.argv[1]).resolve()
    with TemporaryDirectory() as folder, chdir(folder):
        target.write_text(as_text(everything()), encoding="utf-8")
