"""Scenarios and helpers that several test modules use."""

import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from math import inf
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pytest
from hypothesis import strategies as st
from scipy.stats import t

import fabsim

ROOT = Path(__file__).resolve().parents[1]
CASES = ROOT / "tests" / "cases"
EXPECTED = pd.read_csv(CASES / "expected.csv")
LIST_RULES = [
    "WSPT",
    "FIFO",
    "LeastSetup",
    *(f"MBLS{n}" for n in "1234"),
    *(f"LBLS{n}" for n in "123456"),
]
ENGINES = ["simpy", pytest.param("compiled", marks=pytest.mark.slow)]
ALL_POLICIES = list(fabsim.policies().query("package == 'fabsim'")["policy"])
FABSIM = Path(sys.executable).parent / "fabsim"
LOT_COLUMNS = ["lot", "family", "ready", "processing", "weight"]


def each_of(policies):
    """Parameters for a property test. Two unlike methods are quick, and CI runs the others."""
    quick = {"LBLS4", "search"}
    return [
        name if name in quick else pytest.param(name, marks=pytest.mark.slow) for name in policies
    ]


def command(*words, **options):
    """Runs the installed command in a process of its own."""
    return subprocess.run(
        [FABSIM, *map(str, words)], capture_output=True, text=True, timeout=300, **options
    )


def write(name, text):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(text, encoding="utf-8")
    return name


def queue(machines=1, load=0.7, count=5000, **lots):
    """M/M/c with a mean processing time of 1, unless `lots` says otherwise."""
    return fabsim.Scenario(
        workstation={"machines": machines},
        lots={
            "count": count,
            "arrivals": {"process": "poisson", "load": load},
            "processing": {"dist": "exponential", "mean": 1},
            **lots,
        },
    )


def listed(lots, families=(), lookahead=0, extra=(), **workstation):
    """A scenario from rows of lots and of families."""
    rows = [
        dict(zip(["family", "record_setup", "record_validity"], f, strict=True)) for f in families
    ]
    return fabsim.Scenario(
        workstation={"machines": 1, **workstation},
        families={"rows": rows} if rows else {},
        lots={"table": pd.DataFrame(lots, columns=LOT_COLUMNS), "lookahead": lookahead},
    ).set(dict(extra))


@st.composite
def workloads(draw, most_lots=25, disturbed=False):
    """Arguments for `listed`. Coarse times make ties common, and a scale of 0.1 rounding errors."""
    scale = draw(st.sampled_from([1, 1, 0.1]))

    def times(low, high):
        return st.integers(low, high).map(lambda n: n * scale)

    family_setup = draw(times(0, 3))
    families = [
        (name, draw(times(0, 12)), family_setup + draw(times(0, 30) | st.just(inf)))
        for name in "ABCD"[: draw(st.integers(1, 4))]
    ]
    lot = st.tuples(
        st.sampled_from([f[0] for f in families]), times(0, 80), times(1, 10), st.integers(1, 4)
    )
    count = draw(st.integers(1, most_lots))
    lots = draw(st.lists(lot, min_size=count, max_size=count))
    machines, names, extra = draw(st.integers(1, 4)), [family[0] for family in families], {}
    if draw(st.booleans()):
        last = st.sampled_from(["", *names])
        extra["machines.rows"] = [
            {"machine": f"T{k}", "free": draw(times(0, 20)), "last_family": draw(last)}
            for k in range(machines)
        ]
        extra["records.rows"] = [
            {"machine": "T0", "family": name, "expiry": draw(times(-5, 50))} for name in names
        ]
    if disturbed:

        def duration(low, high):
            return draw(
                times(low, high)
                | st.just({"dist": "uniform", "low": low * scale, "high": high * scale})
            )

        voids = draw(st.booleans())
        if draw(st.booleans()):
            extra["failures"] = {
                "up_time": duration(6, 40),
                "repair": duration(1, 9),
                "voids_records": voids,
            }
        every = draw(
            st.sampled_from([{"every": 40 * scale}, {"every_work": 12 * scale}, {"every_lots": 2}])
        )
        extra["maintenance"] = [every | {"duration": duration(1, 8), "voids_records": voids}]
        if draw(st.booleans()):
            extra["lots.actual_factor"] = {"dist": "uniform", "low": 0.5, "high": 2}
    return {
        "extra": extra,
        "lots": [(f"L{number}", *values) for number, values in enumerate(lots)],
        "families": families,
        "lookahead": draw(st.just(0) | times(1, 15) | st.just(inf)),
        "machines": machines,
        "family_setup": family_setup,
        "record_clock": draw(st.sampled_from(["since-setup", "since-last-use"])),
    }


class QualifiesAndWakes(fabsim.Policy):
    """Holds each lot back for as long as it takes to run, and renews records while it waits."""

    def __init__(self):
        self.known = set()

    def decide(self, state):
        for lot in list(state.waiting):
            machine = state.machines[lot.rank % len(state.machines)]
            release = lot.ready + lot.processing
            if state.milliseconds(release) <= state.milliseconds(state.now):
                yield fabsim.Commit(lot, machine)
            elif lot.rank not in self.known:
                self.known.add(lot.rank)
                yield fabsim.WakeAt(release)
                if not state.is_qualified(lot.family, machine):
                    yield fabsim.Qualify(lot.family, machine)


def assert_feasible(run):
    verdict = fabsim.check(run.scenario, run, tolerance=1e-9)
    assert verdict.feasible, verdict
    assert abs(verdict.weighted_flowtime / run.metrics["weighted_flowtime"] - 1) < 1e-9


def assert_same_on_both_engines(scenario, policy):
    """Every activity and every figure, to the last bit."""
    simpy = fabsim.run(scenario, policy, engine="simpy")
    compiled = fabsim.run(scenario, policy, engine="compiled")
    assert (simpy.engine, compiled.engine) == ("simpy", "compiled"), compiled.warnings
    pd.testing.assert_frame_equal(
        compiled.trace.activities, simpy.trace.activities, check_exact=True
    )
    pd.testing.assert_frame_equal(compiled.lots, simpy.lots, check_exact=True)
    np.testing.assert_equal(compiled.metrics | {"seconds": 0}, simpy.metrics | {"seconds": 0})


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "It never happened."
        time.sleep(0.05)


def figures(sweep):
    """A sweep's results, without the one column that may vary."""
    return sweep.results.drop(columns="seconds")


def all_ended(processes):
    def has_ended(process):
        try:
            return process.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    return all(map(has_ended, processes))


# A held run leaves its process id in a file's name.
GATED_POLICY = """
import os, time
from pathlib import Path
from policies import WSPT

class Gated:
    def __init__(self, hold=False):
        self.hold = hold

    def decide(self, state):
        folder = Path({folder!r})
        while self.hold and state.now == 0 and (folder / "gate").exists():
            (folder / f"held-{{os.getpid()}}").touch()
            time.sleep(0.05)
        return WSPT.decide(state)
"""
GATED_SWEEP = """
scenario = "fab"
policies = ["LBLS4", "gated.py:Gated"]
replications = 3
set = { "lots.count" = 500 }
[vary]
"policy.hold" = [false, true]
"lots.arrivals.load" = [0.3, 0.4]
"""


def gated_sweep():
    """A sweep file whose later runs wait for as long as the file `gate` exists."""
    write("gated.py", GATED_POLICY.format(folder=str(Path.cwd())))
    return write("sweep.toml", GATED_SWEEP)


def held_processes():
    return [psutil.Process(int(file.name.removeprefix("held-"))) for file in Path().glob("held-*")]


@contextmanager
def started(*words, **options):
    """A process of its own, which is killed at the end if it still runs."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    options = {"preexec_fn": _heed_ctrl_c} | pipes | options
    with subprocess.Popen([str(word) for word in words], **options) as process:
        try:
            yield process
        finally:
            process.kill()


def _heed_ctrl_c():
    """Tests that a shell runs in the background ignore it, and would pass that on."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def assert_agrees(values, expected):
    half_width = t.ppf(0.9995, len(values) - 1) * np.std(values, ddof=1) / np.sqrt(len(values))
    assert abs(np.mean(values) - expected) < half_width < 0.07 * expected


def visits(*rows, header="lot,family,machine,ready,track_in,track_out"):
    """A log with these rows, as a data frame."""
    return pd.DataFrame(rows, columns=header.split(","))


def imported(log, *names, **options):
    """Imports a log, or one of our sample logs by name. Then the tables with these `names`."""
    folder = Path(f"study{len(list(Path().glob('study*')))}")
    if isinstance(log, str) and not Path(log).exists():
        (log,) = (CASES / "logs").glob(f"{log}.*")
    result = fabsim.import_history(log, folder, **options)
    return result, *(pd.read_csv(folder / f"{name}.csv") for name in names)
