"""The commands."""

import io
import sys
from pathlib import Path
from shlex import quote
from typing import Annotated

import typer

import fabsim
from fabsim.cli.shell import (
    Collectors,
    Jobs,
    Json,
    Out,
    Replication,
    ScenarioArgument,
    Seed,
    Set,
    changes,
    errors_explained,
    show,
    show_list,
)

POLICY_HELP = 'A name from `fabsim policies`, "Name(parameter=value)", or your own as file.py:name.'
METHOD_HELP = 'A policy, POLICY+IIP, SA-S, SA-L, or "SA-L(neighbourhood=interchange)".'

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a console may lack a letter of a user's name
    app(prog_name="fabsim")


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"fabsim {fabsim.__version__}")
        raise typer.Exit


@app.callback()
def options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Simulate a wafer fab's deposition workstation, and compare dispatching policies.

    Start with: fabsim compare fab
    """


@app.command()
def run(
    scenario: ScenarioArgument,
    policy: Annotated[str, typer.Option(help=POLICY_HELP)],
    replication: Replication = 1,
    seed: Seed = 1,
    overrides: Set = None,
    collectors: Collectors = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """Simulate one policy once."""
    show(
        lambda: fabsim.run(
            scenario,
            policy,
            seed=seed,
            replication=replication,
            set=changes(overrides),
            collectors=collectors or (),
            out=out,
        ),
        as_json,
    )


@app.command()
def compare(
    scenario: ScenarioArgument,
    policies: Annotated[
        list[str] | None,
        typer.Option("--policy", help=f"{POLICY_HELP} Repeatable. All bundled ones by default."),
    ] = None,
    replications: Annotated[
        int | None, typer.Option(help="The scenario's run.replications by default.")
    ] = None,
    baseline: Annotated[
        str | None,
        typer.Option(help="Measure gains from this policy. The first that keeps up by default."),
    ] = None,
    seed: Seed = 1,
    overrides: Set = None,
    collectors: Collectors = None,
    jobs: Jobs = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """Find which policy is best, by how much, and how sure that is."""
    show(
        lambda: fabsim.compare(
            scenario,
            policies or None,
            replications=replications,
            seed=seed,
            baseline=baseline,
            set=changes(overrides),
            collectors=collectors or (),
            jobs=jobs,
            progress=True,
            out=out,
        ),
        as_json,
    )


@app.command()
def schedule(
    scenario: ScenarioArgument,
    method: Annotated[str, typer.Option(help=METHOD_HELP)] = "LBLS2+IIP",
    time_limit: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="Stop by then.")
    ] = None,
    iterations: Annotated[
        int | None, typer.Option(help="Stop after so many steps, so that the result repeats.")
    ] = None,
    replication: Replication = 1,
    seed: Seed = 1,
    overrides: Set = None,
    collectors: Collectors = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """Plan a fixed list of lots. Ctrl-C gives the best schedule so far."""
    show(
        lambda: fabsim.schedule(
            scenario,
            method,
            time_limit=time_limit,
            iterations=iterations,
            seed=seed,
            replication=replication,
            set=changes(overrides),
            collectors=collectors or (),
            progress=True,
            out=out,
        ),
        as_json,
    )


@app.command()
def check(
    scenario: ScenarioArgument,
    schedule: Annotated[
        Path, typer.Argument(metavar="SCHEDULE", help="A table like schedule.csv.")
    ],
    tolerance: Annotated[
        float, typer.Option(help="How far times may be off, as after rounding.")
    ] = 1e-6,
    replication: Replication = 1,
    seed: Seed = 1,
    overrides: Set = None,
    as_json: Json = False,
) -> None:
    """Judge a schedule, whoever made it. Exits with 1 if it is infeasible."""
    verdict = show(
        lambda: fabsim.check(
            scenario,
            schedule,
            tolerance=tolerance,
            seed=seed,
            replication=replication,
            set=changes(overrides),
        ),
        as_json,
    )
    raise typer.Exit(0 if verdict.feasible else 1)


@app.command()
def reproduce(
    instances: Annotated[
        int | None, typer.Option(help="Of each of the 36 cells. 10 by default.")
    ] = None,
    quick: Annotated[
        bool, typer.Option("--quick", help="Default to 1 instance, and 0.5 s for SA-L.")
    ] = False,
    record_clock: Annotated[
        str, typer.Option(help="since-setup or since-last-use.")
    ] = "since-setup",
    sa_seconds: Annotated[
        float | None, typer.Option(help="SA-L's time on each instance. 5 by default.")
    ] = None,
    seed: Seed = 1,
    jobs: Jobs = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """Rerun the paper's experiment, and show our tables beside its own."""
    show(
        lambda: fabsim.reproduce(
            instances=instances,
            quick=quick,
            record_clock=record_clock,
            sa_seconds=sa_seconds,
            seed=seed,
            jobs=jobs,
            progress=True,
            out=out,
        ),
        as_json,
    )


@app.command()
def policies(as_json: Json = False) -> None:
    """List the installed policies."""
    show_list(fabsim.policies(), "policies", as_json)


@app.command()
def scenarios(as_json: Json = False) -> None:
    """List the bundled scenarios."""
    show_list(fabsim.scenarios(), "scenarios", as_json)


@app.command()
def init(
    folder: Annotated[Path, typer.Argument(metavar="[DIR]", help="Where to write.")] = Path(),
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="The same as DIR.")] = None,
) -> None:
    """Write a commented scenario, with its tables, to start from."""
    with errors_explained():
        file = fabsim.init(out or folder)
    print(f"Wrote {file} and its tables. Edit them, then: fabsim compare {quote(str(file))}")
