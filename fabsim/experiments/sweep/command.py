"""Every policy at every point of a grid."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any

from fabsim.errors import FabsimError
from fabsim.experiments.engines import AUTO, Engines
from fabsim.experiments.options import Folder
from fabsim.experiments.pools import open_pool
from fabsim.experiments.store import open_to_write
from fabsim.experiments.sweep.grid import Grid
from fabsim.experiments.sweep.runner import SweepRunner
from fabsim.experiments.sweep.schema import SweepFile
from fabsim.experiments.sweep.settings import about_settings
from fabsim.experiments.sweep.sweep_result import SWEEP_FILES, VARIED_UNIT, Sweep
from fabsim.report import Rerun, RerunBuilder, check_folder, some
from fabsim.scenario import find_sweep, parse, read_toml, toml_text
from fabsim.stats import BY_FLOWTIME, margin_for
from fabsim.workers import split_label

RESUME = "Every finished run is kept in {}. Run the same command again to resume."


def sweep(
    study: Folder | Mapping[str, Any],
    out: Folder,
    *,
    replications: int | None = None,
    precision: str | float | None = None,
    until_decided: bool | None = None,
    margin: str | float | None = None,
    max_replications: int | None = None,
    time_limit: float | None = None,
    seed: int | None = None,
    rank_by: str | None = None,
    set: Mapping[str, Any] | None = None,
    engine: str = AUTO,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
) -> Sweep:
    """Compares policies at every point of a grid, and keeps each run as it ends.

    A failed run raises nothing: see the result's `failures`. The options from `replications` to
    `set` take the place of the study's own.

    Args:
        study: A sweep file, a bundled sweep's name, or a sweep file's keys as a dict. Its
            `scenario` may be a list of scenarios, or a dict of them by label.
        out: The folder for the store and the report. A run that it holds is not run again.
        replications: How many draws of the lots each policy meets at each point.
        precision: Such as "2%" or 0.02. Replications are added at each point until its 95%
            intervals are that near their means.
        until_decided: Whether to drop policies at each point as they lose, and replicate the others
            until one is best, or within the margin of the best, with 95% confidence.
        margin: For `until_decided`, such as "1%" or 0.01. It is 2% by default.
        max_replications: The number at which to give up on the precision or the decision.
        time_limit: The seconds after which a run fails. Compiling does not count.
        seed: Fixes every random draw.
        rank_by: The key of any figure, a collector's too, with ":max" if more is better. By default
            "mean_cost" if any point has an objective, and else "weighted_mean_flowtime". Changing
            it reuses the stored runs.
        set: Changes to the scenario by dotted key, at every point. They join the study's own.
        engine: "simpy", or "compiled" for the list rules. Both give the same result, and "auto"
            chooses whichever ends sooner. Changing it reuses the stored runs.
        jobs: The number of worker processes, by default one for each usable core.
        scheduler: The address of a Dask scheduler, to run there in place of `jobs`.
        progress: Whether to show progress on standard error.
    """
    options = {
        "replications": replications,
        "precision": precision,
        "until_decided": until_decided,
        "margin": margin,
        "max_replications": max_replications,
        "time_limit": time_limit,
        "seed": seed,
        "rank_by": rank_by,
    }
    grid = _grid(study, options, set or {})
    engines = Engines(engine)

    with open_pool(jobs, scheduler, grid.file.time_limit) as pool:
        check_folder(Path(out), SWEEP_FILES, grid.inputs)
        with open_to_write(Path(out)) as store:
            runner = SweepRunner(grid, store, _about(grid), engines, progress)
            if grid.collectors and grid.by != BY_FLOWTIME:
                with _resumable(out):
                    first_runs = runner.first_runs(pool)
                if first_runs:  # if all of them failed, the result will say why
                    grid.check_first_runs(first_runs)
            with _resumable(out):
                runner.run(pool)
            pool.close()  # frees the workers' memory before the report needs it
            result = Sweep(store, runner.ran, grid.inputs)
            result.save(out)
    return result


@contextmanager
def _resumable(out: Folder) -> Iterator[None]:
    """If an error or Ctrl-C ends the block, its message says how to go on."""
    try:
        yield
    except KeyboardInterrupt:
        raise KeyboardInterrupt(f"Stopped. {RESUME.format(out)}") from None
    except FabsimError as error:
        raise type(error)(f"{error} {RESUME.format(out)}") from None


def _grid(
    study: Folder | Mapping[str, Any], options: Mapping[str, Any], changes: Mapping[str, Any]
) -> Grid:
    """The study's grid, with the `options` that are not None, and the `changes` to its scenario."""
    if isinstance(study, Mapping):
        given = dict(study)
        name = "sweep"
        folder = Path()
    else:
        path = find_sweep(study)
        given = read_toml(path)
        name = str(study)
        folder = path.parent
    if options["until_decided"] is False:
        given.pop("margin", None)
    given |= {key: value for key, value in options.items() if value is not None}
    file = parse(SweepFile, given, name)
    return Grid(file.model_copy(update={"set": {**file.set, **changes}}), name, folder)


def _about(grid: Grid) -> dict[str, Any]:
    """What the store keeps, so that a report can be made without the sweep's files."""
    file = grid.file
    units = {unit for traits in grid.traits.values() for unit in traits.time_units}
    has_one_unit = len(units) == 1 and "time_unit" not in file.vary
    time_unit = units.pop() if has_one_unit else VARIED_UNIT
    traits = {label: asdict(its) for label, its in grid.traits.items()}
    return {
        "scenario": some(list(grid.bases)),
        "scenarios": traits if grid.has_several else {},
        "description": file.description,
        "keys": list(grid.vary),
        "policies": [factory.label for factory in grid.factories],
        "baseline": grid.baseline,
        "seed": file.seed,
        "precision": file.precision,
        "time_unit": time_unit,
        "warnings": sorted(grid.warnings),
        "rerun": asdict(_rerun(grid)),
        "rank_by": str(grid.by),
        "margin": margin_for(file.until_decided, file.margin),
        "objective_varies": any(len(its.objectives) > 1 for its in grid.traits.values()),
        "settings": about_settings(grid),
    }


def _rerun(grid: Grid) -> Rerun:
    builder = RerunBuilder()
    kept = grid.file.model_fields_set - {"set"}  # the saved scenario has those changes in it
    settings = {key: value for key, value in grid.file if key in kept}
    if grid.has_several:
        settings["scenario"] = {
            label: builder.scenario(base, stem=f"scenario_{number}")
            for number, (label, base) in enumerate(grid.bases.items(), 1)
        }
    else:
        settings["scenario"] = builder.scenario(next(iter(grid.bases.values())))
    names = {factory.label: builder.code(factory) for factory in grid.factories}
    settings["policies"] = list(names.values())
    baseline = names.get(grid.baseline or "")
    settings["baseline"] = baseline and (split_label(baseline)[0] or baseline)
    settings["collectors"] = [builder.code(factory) for factory in grid.collectors.values()] or None
    if any(key.endswith((".file", ".table")) for key in grid.file.vary):
        builder.notes.append("The tables that the sweep varies are not included.")
    builder.files = {"sweep.toml": toml_text(settings), **builder.files}
    return builder.rerun(["sweep", "sweep.toml"], out="results")
