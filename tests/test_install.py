"""The package as users get it. Two installs cover the ends of what it claims to support:

- a wheel, on the oldest Python, with the lowest declared version of each dependency;
- a git URL, on the newest Python, with the newest dependencies and no extras.

Those two use uv, for speed. A third test installs in both ways with pip, as users do.
"""

import json
import os
import shutil
import subprocess
import sys
import tomllib
from datetime import timedelta
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet
from packaging.version import Version

import pins
from support import ROOT, write

pytestmark = pytest.mark.install

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
EXTRAS_THAT_FABSIM_IMPORTS = ["cluster", "exact", "gym"]
UV = [sys.executable, "-m", "uv", "--quiet"]
HUNG_AFTER_SECONDS = 900

SWEEP = """
scenario = "fab"
policies = ["FIFO", "LBLS4"]
replications = 2
set = { "lots.count" = 50 }
vary = { "workstation.machines" = [5, 6] }
"""
TESTBED = {
    "tool.txt": "STNFAM\tSTNQTY\tSTNGRP\nDep\t2\tFilms",
    "part.txt": "PART\tROUTEFILE\np\troute.txt",
    "order.txt": "PART\tPRIOR\tPIECES\tREPEAT\tRUNITS\np\t10\t25\t1\thr",
    "route.txt": "DESC\tSTNFAM\tPTIME\tPTUNITS\tPTPER\na\tDep\t18\tmin\tper_lot",
}
# No option makes `reproduce` small, and its 36 cells would take longer than all else here.
FABSIM_WITH_FEW_CELLS = """
from fabsim.cli.app import main
from fabsim.experiments.reproduce import experiment

experiment.CELLS = [
    (lots, families, machines)
    for lots, families, machines in experiment.CELLS
    if lots <= 500 and families <= 20 and machines <= 5
]
main()
"""
COMPARE_ON_A_CLUSTER = """
from distributed import LocalCluster
import fabsim

with LocalCluster(
    n_workers=1, processes=False, protocol="tcp://", host="127.0.0.1", dashboard_address=None
) as cluster:
    print(fabsim.compare("tiny", ["FIFO", "WSPT"], scheduler=cluster.scheduler_address).best)
"""
EPISODES_IN_A_VECTOR = """
import gymnasium
from gymnasium.utils.env_checker import check_env
import fabsim.gym

check_env(gymnasium.make("fabsim/Dispatch-v0", scenario="tiny"))
envs = gymnasium.make_vec("fabsim/Dispatch-v0", 2, scenario="tiny")
_, info = envs.reset(seed=1)
while "run" not in info:
    *_, info = envs.step([mask.argmax() for mask in envs.call("action_masks")])
print(info["run"][0].metrics["lots"])
"""


def call(*words, exit_code=0, env=None):
    done = subprocess.run(
        [str(word) for word in words],
        capture_output=True,
        encoding="utf-8",
        env=env,
        timeout=HUNG_AFTER_SECONDS,
    )
    assert done.returncode == exit_code, done.stderr
    assert "Traceback" not in done.stderr
    return done


def supported_pythons():
    """The path of each Python here that fabsim supports, by version. Previews are left out."""
    folders = [Path(sys.executable).parent]
    if pyenv := shutil.which("pyenv"):  # it keeps all versions but one off the PATH
        folders += Path(call(pyenv, "root").stdout.strip()).glob("versions/*/bin")
    path = os.pathsep.join([*map(str, folders), os.environ["PATH"]])
    options = ["--only-installed", "--offline", "--output-format", "json"]
    listing = call(*UV, "python", "list", "cpython", *options, env=os.environ | {"PATH": path})
    supported = SpecifierSet(PROJECT["requires-python"])
    pythons = {}
    for python in json.loads(listing.stdout):
        version = Version(python["version"])
        if python["variant"] == "default" and supported.contains(version, prereleases=False):
            pythons.setdefault(version, python["path"])
    return pythons


class Environment:
    """A new virtual environment, whose programs see no other program on their PATH."""

    def __init__(self, python):
        call(*UV, "venv", "--python", python, "env")
        self.scripts = Path("env", "Scripts" if os.name == "nt" else "bin").resolve()
        self.python = shutil.which("python", path=self.scripts)
        self.variables = os.environ | {
            "PATH": str(self.scripts),
            "PYTHONPATH": "",
            "PYTHONUTF8": "1",
            "PYTHONDONTWRITEBYTECODE": "",  # or else each command would compile pandas again
            "PYTHONTZPATH": "",  # Windows has no time zones of its own, nor do some containers
            "NUMBA_CACHE_DIR": str(Path("compiled").resolve()),
        }
        self.commands_run = []

    def install(self, *arguments):
        call(*UV, "pip", "install", "--python", self.python, *arguments)

    def versions(self):
        listing = call(*UV, "pip", "list", "--python", self.python, "--format", "json")
        return {item["name"]: Version(item["version"]) for item in json.loads(listing.stdout)}

    def script(self, code):
        return call(self.python, "-c", code, env=self.variables).stdout

    def fabsim(self, arguments, exit_code=0, code=None):
        """Runs the installed program, or else `code` that stands in for it."""
        self.commands_run.append(f"fabsim {arguments}")
        program = [self.python, "-c", code] if code else [shutil.which("fabsim", path=self.scripts)]
        return call(*program, *arguments.split(), exit_code=exit_code, env=self.variables)

    def answer(self, arguments):
        return json.loads(self.fabsim(f"{arguments} --json").stdout)


def test_a_wheel_works_on_the_lowest_declared_versions():
    declared = list(PROJECT["dependencies"])
    for extra in EXTRAS_THAT_FABSIM_IMPORTS:
        declared += PROJECT["optional-dependencies"][extra]
    pythons = supported_pythons()
    env = Environment(pythons[min(pythons)])
    call(*UV, "build", "--wheel", "--out-dir", "dist", ROOT)
    env.install("--resolution", "lowest-direct", *declared, *Path("dist").glob("*.whl"))

    installed = env.versions()
    for requirement in map(Requirement, declared):
        (lowest,) = (bound.version for bound in requirement.specifier if bound.operator == ">=")
        assert installed[requirement.name] in SpecifierSet(f"=={lowest}.*"), requirement

    assert_every_command_works(env)
    assert env.answer("schedule tiny --method exact")["optimal"]
    assert "WSPT" in env.script(COMPARE_ON_A_CLUSTER)
    assert env.script(EPISODES_IN_A_VECTOR) == "10\n"


def test_a_plain_install_from_git_works_on_the_newest_python():
    pythons = supported_pythons()
    env = Environment(pythons[max(pythons)])
    env.install(f"git+{ROOT.as_uri()}")
    assert env.script("import platform; print(platform.python_version())") == f"{max(pythons)}\n"
    assert "psutil" not in env.versions()
    assert shutil.which("pgrep", path=env.variables["PATH"]) is None

    assert_every_command_works(env)
    assert '".[exact]"' in env.fabsim("schedule tiny --method exact", exit_code=2).stderr


def test_pip_installs_from_a_git_url_with_an_extra_and_from_a_wheel():
    env = Environment(sys.executable)
    env.install("pip", *PROJECT["dependencies"])  # pip would take minutes over these

    def pip(*arguments):
        call(env.python, "-m", "pip", *arguments, env=os.environ | {"PYTHONPATH": ""})

    pip("install", f"fabsim[gym] @ git+{ROOT.as_uri()}")
    assert env.script(EPISODES_IN_A_VECTOR) == "10\n"
    assert env.answer("compare tiny --policy FIFO --policy WSPT")["best"] == ["WSPT"]
    pip("uninstall", "--yes", "fabsim")
    assert "fabsim" not in env.versions()

    pip("wheel", "--no-deps", "--wheel-dir", "dist", ROOT)
    pip("install", *Path("dist").glob("*.whl"))
    env.fabsim("init study")
    env.fabsim("compare study --policy FIFO --policy LBLS4 --out comparison")
    assert Path("comparison/report.html").exists()


def assert_every_command_works(env):
    assert_the_first_steps_work(env)
    assert_tables_are_read_exactly(env)
    assert_experiments_work_in_parallel(env)
    assert_the_compiled_engine_agrees(env)
    assert_plans_are_made_and_checked(env)
    assert_imports_work(env)
    for command in pins.flags():
        assert any(f"{line} ".startswith(f"{command} ") for line in env.commands_run), command


def assert_the_first_steps_work(env):
    assert "compare" in env.fabsim("--help").stdout
    assert "--policy" in env.fabsim("run tiny", exit_code=2).stderr
    assert "LBLS4" in env.fabsim("policies").stdout
    assert "smt2020-dielectric" in env.fabsim("scenarios").stdout
    env.fabsim("init study")
    with Path("study/lots.csv").open("a") as table:
        table.write("L13,poly,3000,200,2\n")
    assert env.answer("run study --policy LBLS4 --explain --out run")["lots"] == 13
    env.fabsim("replay study --policy LBLS4")
    assert "L13" in Path("replay.html").read_text("utf-8")


def assert_tables_are_read_exactly(env):
    """Older releases of openpyxl and pandas change long durations, and floats' last digits."""
    weights = [0.1 + 0.2, 1234.5678901234567]
    workbook = openpyxl.Workbook()
    workbook.active.append(["lot", "family", "ready", "processing", "weight"])
    workbook.active.append(["a", "oxide", 0, timedelta(hours=30), 1])
    workbook.save("lots.xlsx")
    env.fabsim("run study --policy FIFO --set lots.file=lots.xlsx --out workbook")
    assert pd.read_csv("workbook/lots.csv")["processing"].tolist() == [30 * 60]

    rows = [f"a,oxide,0,60,{weight!r}" for weight in weights]
    write("floats.csv", "\n".join(["lot,family,ready,processing,weight", *rows]))
    env.fabsim("run study --policy FIFO --set lots.file=floats.csv --out floats")
    written = pd.read_csv("floats/lots.csv", converters={"weight": float})
    assert written["weight"].tolist() == weights


def assert_the_compiled_engine_agrees(env):
    """It reads a function's bytecode through numba, so it depends on both of their versions."""
    rule = """
import math
from fabsim import compilable

def scaled(time, by=1):
    return math.log(time) * by

@compilable
def rule(lot, machine, state, price=2):
    busy = 0
    for other in state.machines:
        busy += state.busy_for(other) if other.last_family == lot.family else 0
    mean = state.waiting.total(lambda each: each.processing) / len(state.waiting)
    return not state.is_qualified(lot.family, machine), scaled(mean + busy, by=price)
"""
    for policy in ("LBLS4", write("own.py", rule) + ":rule"):
        compiled = env.answer(f"run paper --policy {policy} --engine compiled")
        simpy = env.answer(f"run paper --policy {policy} --engine simpy")
        assert compiled["engine"] == "compiled", compiled["warnings"]
        assert compiled["weighted_flowtime"] == simpy["weighted_flowtime"]


def assert_experiments_work_in_parallel(env):
    small = "--replications 2 --set lots.count=600 --jobs 2"
    assert env.answer(f"compare fab {small} --out comparison")["best"]
    assert Path("comparison/report.html").exists()
    assert env.answer(f"compare smt2020-dielectric --policy LBLS4 {small}")["best"]
    env.fabsim("capacity fab --policy LBLS4 --replications 2 --set lots.count=500 --jobs 2")
    tuning = env.answer(f"tune fab --policy ATCS --parameter k2=0.01..1 --candidates 20 {small}")
    assert 0.01 <= tuning["parameters"]["k2"] <= 1
    assert env.answer(f"what-if fab --policy LBLS4 {small} --out changes")["changes"]
    env.fabsim(f"sweep {write('sweep.toml', SWEEP)} --out sweep --jobs 2")
    assert len(pd.read_csv("sweep/results.csv")) == 8
    env.fabsim(
        "reproduce --instances 1 --sa-seconds 0.01 --jobs 2 --out paper", code=FABSIM_WITH_FEW_CELLS
    )
    assert pd.read_csv("paper/anova.csv")["p"].between(0, 1).any()


def assert_plans_are_made_and_checked(env):
    env.fabsim("schedule study --iterations 1000 --out plan")
    assert env.answer("check study plan/schedule.csv")["feasible"]


def assert_imports_work(env):
    log = write("log.csv", pins.LOG)
    assert env.answer(f"import history {log} --timezone Asia/Seoul --out history")["lots"] == 2
    lots = "".join(f"L{n},oxide,{97 * n + n % 7},60\n" for n in range(400))
    write("listed.csv", f"lot,family,ready,processing\n{lots}")
    write("listed.toml", 'workstation.machines = 1\nlots.file = "listed.csv"\n')
    env.fabsim("fit listed.toml --out fitted")
    assert env.answer("run fitted --policy FIFO --set lots.volume=1.2")["lots"] > 400
    for name, text in TESTBED.items():
        write(f"testbed/{name}", text)
    assert env.answer("import smt2020 testbed --tool-group Dep --out group")["machines"] == 2
