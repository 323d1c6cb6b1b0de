"""Every policy at every point of a grid."""

from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

from fabsim.errors import FabsimError
from fabsim.experiments.options import Folder, open_pool
from fabsim.experiments.sweep.grid import Grid
from fabsim.experiments.sweep.runner import SweepRunner
from fabsim.experiments.sweep.schema import SweepFile
from fabsim.experiments.sweep.store import open_to_write
from fabsim.experiments.sweep.sweep_result import SWEEP_FILES, Sweep
from fabsim.report import Rerun, RerunBuilder, check_folder
from fabsim.scenario import find_sweep, parse, read_toml, toml_text

RESUME = "Every finished run is kept in {}. Run the same command again to resume."


def sweep(
    study: Folder | Mapping[str, Any],
    out: Folder,
    *,
    replications: int | None = None,
    precision: str | float | None = None,
    max_replications: int | None = None,
    time_limit: float | None = None,
    seed: int | None = None,
    set: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
) -> Sweep:
    """Runs a sweep file, a bundled sweep, or the same keys as a dict, and keeps each run in `out`.

    What `out` already holds is not run again. The options from `replications` to `set` take the place
    of the file's. A failed run raises nothing: see the result's `failures`.
    """
    path = None if isinstance(study, Mapping) else find_sweep(study)
    given = dict(study) if isinstance(study, Mapping) else read_toml(find_sweep(study))
    options = {
        "replications": replications,
        "precision": precision,
        "max_replications": max_replications,
        "time_limit": time_limit,
        "seed": seed,
    }
    given |= {key: value for key, value in options.items() if value is not None}
    name, folder = ("sweep", Path()) if path is None else (str(study), path.parent)
    file = parse(SweepFile, given, name)
    grid = Grid(file.model_copy(update={"set": {**file.set, **(set or {})}}), name, folder)

    with open_pool(jobs, scheduler, file.time_limit) as pool:
        check_folder(Path(out), SWEEP_FILES, grid.inputs)
        with open_to_write(Path(out)) as store:
            runner = SweepRunner(grid, store, _about(grid), progress)
            try:
                runner.run(pool)
            except KeyboardInterrupt:
                raise KeyboardInterrupt(f"Stopped. {RESUME.format(out)}") from None
            except FabsimError as error:
                raise type(error)(f"{error} {RESUME.format(out)}") from None
            pool.close()
            result = Sweep(store, runner.ran)
            result._inputs = list(grid.inputs)
            result.save(out)
    return result


def _about(grid: Grid) -> dict[str, Any]:
    """What the store needs to tell the sweep's story without its files."""
    file = grid.file
    return {
        "scenario": grid.base.name,
        "description": file.description,
        "keys": list(file.vary),
        "policies": [factory.label for factory in grid.factories],
        "baseline": grid.baseline,
        "seed": file.seed,
        "precision": file.precision,
        "time_unit": "each point's time_unit"
        if "time_unit" in file.vary
        else grid.base.contents.settings.time_unit,
        "warnings": sorted(grid.warnings),
        "rerun": asdict(_rerun(grid)),
    }


def _rerun(grid: Grid) -> Rerun:
    builder = RerunBuilder()
    settings = {
        key: value for key, value in grid.file if key in grid.file.model_fields_set - {"set"}
    }
    settings["scenario"] = builder.scenario(grid.base)
    names = {factory.label: builder.code(factory) for factory in grid.factories}
    settings["policies"], settings["baseline"] = (
        list(names.values()),
        names.get(grid.baseline or ""),
    )
    settings["collectors"] = [builder.code(factory) for factory in grid.collectors.values()] or None
    if any(key.endswith((".file", ".table")) for key in grid.file.vary):
        builder.notes.append("The tables that the sweep varies are not included.")
    builder.files = {"sweep.toml": toml_text(settings), **builder.files}
    return builder.rerun(["sweep", "sweep.toml"], out="results")
