"""Changing a checked scenario's workstation while its lots stay the same, and checking it again."""

from collections.abc import Iterator
from copy import copy
from functools import cache

from fabsim.errors import InputError, counted
from fabsim.model import Lots, folded, tidied
from fabsim.scenario.contents import Contents
from fabsim.scenario.distributions import Constant
from fabsim.scenario.families import FamilyList
from fabsim.scenario.fleet import fleet_of, on_fleet
from fabsim.scenario.resampling import changed_sample
from fabsim.scenario.runnable import why_none_can_run
from fabsim.scenario.scaling import with_scaled_downtime
from fabsim.scenario.setups import check_validities


def changed(unchanged: Contents) -> Contents:
    """The contents with their machines changed. Durations stay as given, for `draw` to scale."""
    settings = unchanged.settings
    name = unchanged.name
    families = [row.family for row in unchanged.families]
    lots = unchanged.lots_in_table
    fleet = fleet_of(settings.workstation, unchanged.starts, lots, families, unchanged.start, name)
    if not settings.changes:
        return unchanged

    contents = copy(unchanged)
    contents.starts = tuple(member.start for member in fleet)
    contents.machine_numbers = tuple(member.number for member in fleet)
    if lots:
        lots = on_fleet(lots, fleet)
        _check_listed_lots(contents, lots)
    else:
        _check_random_lots(contents)
    if lots and unchanged.sample:
        scale = settings.scale
        unit = settings.time_unit
        starts = with_scaled_downtime(contents.starts, scale.downtime, contents.start, unit)
        place = f"{name}, with {' and '.join(settings.changes)}"
        contents.sample = changed_sample(
            unchanged.sample, lots, starts, families, scale.processing, place
        )
    else:
        contents.lots = lots
    _check_scaled_validities(contents)
    contents.notes = [*unchanged.notes, *_idle_factors(contents), *_idle_allowances(contents)]
    return contents


def _check_random_lots(contents: Contents) -> None:
    for row in contents.families:
        if row.share.expectation():
            _check_family(contents, row.family)


def _check_listed_lots(contents: Contents, lots: Lots) -> None:
    @cache
    def is_stranded(family: int, own: frozenset[int] | None) -> bool:
        name = contents.families[family].family
        _check_family(contents, name)
        return bool(why_none_can_run(name, contents.starts, own))

    lists = [None] * len(lots) if lots.allowed is None else lots.allowed.tolist()
    for lot, family, own in zip(lots.id, lots.family.tolist(), lists, strict=True):
        if is_stranded(family, own):
            raise InputError(
                f'{contents.name}, workstation.remove_machines: leaves lot "{lot}" none of its '
                "allowed_machines that can run it. Keep one, or widen its list."
            )


def _check_family(contents: Contents, family: str) -> None:
    """It had a machine before the change, so only a removal can leave it without one."""
    if why_none_can_run(family, contents.starts):
        raise InputError(
            f"{contents.name}, workstation.remove_machines: leaves no machine that can run family "
            f'"{family}". Keep one, or give it another with workstation.allow.'
        )


def _check_scaled_validities(contents: Contents) -> None:
    scale = contents.settings.scale
    unit = contents.settings.time_unit
    if not scale.record_setup:  # no family needs a record
        return
    rows = []
    for row in contents.families:
        shortest = tidied(row.record_validity.extremes()[0] * scale.record_validity, unit)
        rows.append(row.model_copy(update={"record_validity": Constant(value=shortest)}))
    places = [f"{contents.name}, family {row.family} after [scale]" for row in rows]
    setups = contents.setups.with_times(lambda time: tidied(time * scale.family_setup, unit))
    check_validities(FamilyList(rows, None, places), setups)


def _idle_factors(contents: Contents) -> Iterator[str]:
    for name in contents.settings.scale.factors:
        if not contents.has_duration(name):
            yield f"scale.{name} has no effect, since the scenario has no such time to scale."


def _idle_allowances(contents: Contents) -> Iterator[str]:
    """Warns of the lots that workstation.allow does not reach, as they have their own lists."""
    lots = contents.lots_in_table
    if lots is None or lots.allowed is None:
        return
    machines = [folded(start.name) for start in contents.starts]
    families = [folded(row.family) for row in contents.families]
    for machine, allowed in contents.settings.workstation.allow.items():
        position = machines.index(folded(machine))
        for family in allowed:
            lists = lots.allowed[lots.family == families.index(folded(family))]
            if count := sum(own is not None and position not in own for own in lists):
                yield (
                    f"workstation.allow does not widen a lot's own allowed_machines, so {machine} "
                    f'still may not run {counted(count, "lot")} of family "{family}".'
                )
