"""Failures that are under way as a plan starts, and so are no surprise to it."""

from dataclasses import replace

from fabsim.model import Instance, MachineStart, joined


def with_present_failures(instance: Instance) -> Instance:
    """The instance, with each machine that has already failed marked down until its repair."""
    starts = tuple(_as_found(machine, instance.start) for machine in instance.starts)
    return replace(instance, starts=starts)


def _as_found(machine: MachineStart, now: float) -> MachineStart:
    failure = next(joined(sorted(machine.unplanned)), None)
    if failure is None or failure.start > now:
        return machine
    return replace(
        machine,
        free=max(machine.free, failure.end),
        is_down=machine.is_down or failure.end >= machine.free,
        records={} if failure.voids_records else machine.records,
        unplanned=tuple(later for later in machine.unplanned if later.start > failure.end),
    )
