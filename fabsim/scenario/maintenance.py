"""Maintenance whose first date is a timestamp."""

from collections.abc import Sequence
from datetime import date

from fabsim.errors import InputError
from fabsim.model import MachineStart, Timeline
from fabsim.scenario.schema import Settings
from fabsim.tables import parse_timestamp


def with_dates_as_times(
    settings: Settings, starts: Sequence[MachineStart], timeline: Timeline, start: float, name: str
) -> Settings:
    """The `settings`, with each maintenance's `first` as a time after some machine is first free.

    Args:
        settings: The scenario's settings.
        starts: Its machines.
        timeline: Turns timestamps into times.
        start: When the run starts.
        name: What errors call the scenario.
    """
    first_free = min(machine.free for machine in starts)
    plans = list(settings.maintenance)
    for position, plan in enumerate(plans):
        given: object = plan.first
        if not isinstance(given, date):
            continue
        place = f"{name}, maintenance.{position}.first"
        try:
            moment = parse_timestamp(given, False, settings.timezone)
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
        due = float(timeline.times([moment], place)[0])
        if due < start:
            raise InputError(f"{place}: is before the start. Give the next date that is to come.")
        plans[position] = plan.model_copy(update={"first": due - first_free})
    return settings.model_copy(update={"maintenance": plans})
