"""The commands that simulate policies."""

import json
import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import Annotated

import typer

import fabsim
from fabsim.cli.shell import (
    DONE,
    FAILED,
    POLICY_HELP,
    Collectors,
    Engine,
    Jobs,
    Json,
    Out,
    Policies,
    Precision,
    RankBy,
    Replication,
    Replications,
    ScenarioArgument,
    Scheduler,
    Seed,
    Set,
    changes,
    errors_explained,
    show,
)
from fabsim.experiments import replay_file
from fabsim.scenario import bundled_sweeps
from fabsim.stats import DEFAULT_MARGIN, MOST_BY_DEFAULT
from fabsim.tables import readable

app = typer.Typer()
REPLAY = Path("replay.html")
UNTIL_DECIDED_HELP = "Drop policies as they lose, and replicate the rest until one is best."
CAP_HELP = "The cap for --precision and --until-decided."
Margin = Annotated[
    str | None,
    typer.Option(
        metavar=f"{DEFAULT_MARGIN:.0%}",
        help=f"How far from the best --until-decided may pick. {DEFAULT_MARGIN:.0%} by default.",
    ),
]


@app.command()
def run(
    scenario: ScenarioArgument,
    policy: Annotated[str, typer.Option(help=POLICY_HELP)],
    replication: Replication = 1,
    seed: Seed = 1,
    overrides: Set = None,
    collectors: Collectors = None,
    explain: Annotated[
        bool, typer.Option("--explain", help="Write each decision's reasons to --out too.")
    ] = False,
    engine: Engine = "auto",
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
            explain=explain,
            engine=engine,
            out=out,
        ),
        as_json,
    )


@app.command()
def compare(
    scenario: ScenarioArgument,
    policies: Policies = None,
    replications: Replications = None,
    precision: Precision = None,
    until_decided: Annotated[
        bool, typer.Option("--until-decided", help=UNTIL_DECIDED_HELP)
    ] = False,
    margin: Margin = None,
    max_replications: Annotated[int, typer.Option(help=CAP_HELP)] = MOST_BY_DEFAULT,
    baseline: Annotated[
        str | None,
        typer.Option(
            help="Measure gains from the policy with this name or label. By default, it is the "
            "first that keeps up."
        ),
    ] = None,
    rank_by: RankBy = None,
    seed: Seed = 1,
    overrides: Set = None,
    collectors: Collectors = None,
    engine: Engine = "auto",
    jobs: Jobs = None,
    scheduler: Scheduler = None,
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
            rank_by=rank_by,
            set=changes(overrides),
            collectors=collectors or (),
            engine=engine,
            jobs=jobs,
            scheduler=scheduler,
            precision=precision,
            until_decided=until_decided,
            margin=margin,
            max_replications=max_replications,
            progress=True,
            out=out,
        ),
        as_json,
    )


@app.command()
def sweep(
    study: Annotated[
        str,
        typer.Argument(
            metavar="SWEEP", help=f"A TOML file, or one of: {', '.join(bundled_sweeps())}."
        ),
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Keeps the runs, and gets the report.")],
    replications: Annotated[int | None, typer.Option(help="In place of the file's.")] = None,
    precision: Precision = None,
    until_decided: Annotated[bool | None, typer.Option(help=UNTIL_DECIDED_HELP)] = None,
    margin: Margin = None,
    max_replications: Annotated[
        int | None, typer.Option(help=f"{CAP_HELP} {MOST_BY_DEFAULT} by default.")
    ] = None,
    time_limit: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="A run that takes longer fails.")
    ] = None,
    seed: Annotated[int | None, typer.Option(help="In place of the file's.")] = None,
    rank_by: RankBy = None,
    overrides: Set = None,
    engine: Engine = "auto",
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    as_json: Json = False,
) -> None:
    """Compare policies over scenarios and a grid of settings. The same command resumes."""
    result = show(
        lambda: fabsim.sweep(
            study,
            out,
            replications=replications,
            precision=precision,
            until_decided=until_decided,
            margin=margin,
            max_replications=max_replications,
            time_limit=time_limit,
            seed=seed,
            rank_by=rank_by,
            set=changes(overrides),
            engine=engine,
            jobs=jobs,
            scheduler=scheduler,
            progress=True,
        ),
        as_json,
    )
    raise typer.Exit(DONE if result.complete else FAILED)


@app.command()
def capacity(
    scenario: ScenarioArgument,
    policies: Policies = None,
    replications: Annotated[int, typer.Option(help="Each is a search of its own.")] = 5,
    seed: Seed = 1,
    overrides: Set = None,
    engine: Engine = "auto",
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """Find the highest load that each policy sustains."""
    show(
        lambda: fabsim.capacity(
            scenario,
            policies or None,
            replications=replications,
            seed=seed,
            set=changes(overrides),
            engine=engine,
            jobs=jobs,
            scheduler=scheduler,
            progress=True,
            out=out,
        ),
        as_json,
    )


@app.command()
def replay(
    scenario: ScenarioArgument,
    policies: Annotated[
        list[str],
        typer.Option("--policy", help=f"{POLICY_HELP} Give it twice to see two side by side."),
    ],
    start: Annotated[
        float, typer.Option(help="The window's start, in the scenario's unit of time.")
    ] = 0,
    end: Annotated[
        float | None, typer.Option(help="The window's end. That of the run by default.")
    ] = None,
    replication: Replication = 1,
    seed: Seed = 1,
    overrides: Set = None,
    out: Annotated[Path, typer.Option(help="A folder, or a file that ends in .html.")] = REPLAY,
    as_json: Json = False,
) -> None:
    """Write a page that plays a run back, and explains each decision."""
    with errors_explained(), redirect_stdout(sys.stderr):
        fabsim.replay(
            scenario,
            policies,
            start=start,
            end=end,
            seed=seed,
            replication=replication,
            set=changes(overrides),
            out=out,
        )
    file = replay_file(out)
    if as_json:
        print(json.dumps({"file": str(file)}))
    else:
        print(readable(f"Wrote {file}. Open it in a browser."))
