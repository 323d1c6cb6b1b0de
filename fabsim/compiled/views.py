"""What a compiled priority function sees: the parts of `fabsim.State` that numbers can answer.

Each name means what it does in `fabsim.engine.state`, and times are in the scenario's unit.
"""

from collections.abc import Callable
from math import inf
from typing import Any

from fabsim.compiled import standing
from fabsim.compiled.building import NeedsSimPyError, milliseconds
from fabsim.compiled.lines import next_in_line
from fabsim.compiled.schemes import can_take, is_allowed
from fabsim.compiled.shop import NONE, Shop
from fabsim.compiled.totals import total_of_queue, total_of_waiting
from fabsim.compiled.view_types import View, view
from fabsim.jit import inner
from fabsim.model import MILLISECONDS, changeover_between, time_on_machine

MINUTE = MILLISECONDS["min"]

# ruff: noqa: D102


@view
class Family(View):
    """In place of a family's name."""

    _compared_as = "family"


@view
class LastFamily(View):
    """A family's name or None, which can only be compared."""

    _compared_as = "family"

    def __bool__(self) -> bool:
        return self._number != NONE


@view
class Lot(View):
    """A lot, by its rank."""

    _compared_as = "lot"

    @property
    def family(self) -> Family:
        return Family(self._shop, self._shop.family[self._number])

    @property
    def ready(self) -> Any:
        return self._shop.ready[self._number]

    @property
    def processing(self) -> Any:
        return self._shop.processing[self._number]

    @property
    def weight(self) -> Any:
        return self._shop.weight[self._number]

    @property
    def rank(self) -> int:
        return self._number

    @property
    def due(self) -> Any:
        return self._shop.due[self._number] if len(self._shop.due) else inf

    @property
    def queue_limit(self) -> Any:
        return self._shop.queue_limit[self._number] if len(self._shop.queue_limit) else inf

    @property
    def tail(self) -> Any:
        return self._shop.tail[self._number] if len(self._shop.tail) else 0.0


@view
class Machine(View):
    """A machine, by its index."""

    _compared_as = "machine"

    @property
    def index(self) -> int:
        return self._number

    @property
    def free_at(self) -> Any:
        return self._shop.forecasts[self._number].free / self._shop.settings.unit

    @property
    def last_family(self) -> LastFamily:
        return LastFamily(self._shop, self._shop.forecasts[self._number].last_family)

    @property
    def is_down(self) -> Any:
        return self._shop.forecasts[self._number].is_down

    def expiry(self, family: Family) -> Any:
        return self._shop.expiry[self._number, family._number] / self._shop.settings.unit


@view
class Machines(View):
    """All the machines."""

    def __len__(self) -> int:
        return len(self._shop.tools)

    def _after(self, machine: int) -> int:
        return machine + 1 if machine + 1 < len(self) else NONE

    def _item(self, machine: int) -> Machine:
        return Machine(self._shop, machine)


@view
class QualifiedMachines(View):
    """Those that are qualified for the family with this number."""

    def __len__(self) -> Any:
        shop = self._shop
        family = shop.families[self._number]
        if family.qualified_at != shop.progress.forecasts_made:
            family.qualified_at = shop.progress.forecasts_made
            count = 0
            for machine in range(len(shop.forecasts)):
                count += standing.is_qualified(shop, shop.forecasts[machine], self._number)
            family.qualified = count
        return family.qualified

    def __bool__(self) -> bool:
        return len(self) > 0

    def __contains__(self, machine: Machine) -> bool:
        shop = self._shop
        return standing.is_qualified(shop, shop.forecasts[machine._number], self._number)

    def _after(self, machine: int) -> int:
        for other in range(machine + 1, len(self._shop.tools)):
            if Machine(self._shop, other) in self:
                return other
        return NONE

    def _item(self, machine: int) -> Machine:
        return Machine(self._shop, machine)


@view
class Waiting(View):
    """All the waiting lots."""

    def __len__(self) -> Any:
        return self._shop.progress.waiting

    def first(self) -> Lot:
        return Lot(self._shop, self._after(NONE))

    def total(self, key: Callable[[Lot], float]) -> float:
        return total_of_waiting(self, key)

    def _after(self, lot: int) -> int:
        return next_in_line(self._shop, self._shop.waiting, 0, lot)

    def _item(self, lot: int) -> Lot:
        return Lot(self._shop, lot)


@view
class Queue(View):
    """The waiting lots of the family with this number. There is at least one."""

    def __len__(self) -> Any:
        return self._shop.families[self._number].waiting

    def first(self) -> Lot:
        return Lot(self._shop, self._after(NONE))

    def total(self, key: Callable[[Lot], float]) -> float:
        return total_of_queue(self, key)

    def _after(self, lot: int) -> int:
        return next_in_line(self._shop, self._shop.queues, self._number, lot)

    def _item(self, lot: int) -> Lot:
        return Lot(self._shop, lot)


@view
class Queues(View):
    """The queues of the families that have waiting lots."""

    def __len__(self) -> Any:
        return self._shop.progress.families_waiting

    def __contains__(self, family: Family) -> Any:
        return self._shop.families[family._number].waiting > 0

    def __getitem__(self, family: Family) -> Queue:
        if family not in self:
            raise NeedsSimPyError
        return Queue(self._shop, family._number)


@view
class Candidates(View):
    """The waiting lots that the machine with this number can take."""

    def _after(self, lot: int) -> int:
        shop = self._shop
        if not shop.tools[self._number].is_free:
            return NONE
        lot = next_in_line(shop, shop.waiting, 0, lot)
        while lot != NONE and not can_take(shop, lot, self._number):
            lot = next_in_line(shop, shop.waiting, 0, lot)
        return lot

    def _item(self, lot: int) -> Lot:
        return Lot(self._shop, lot)


@view
class State(View):
    """The workstation now."""

    @property
    def now(self) -> Any:
        return self._shop.progress.shown_now

    @property
    def family_setup(self) -> Any:
        return self._shop.settings.family_setup

    @property
    def is_uniform(self) -> Any:
        return self._shop.settings.is_uniform

    @property
    def machines(self) -> Machines:
        return Machines(self._shop, NONE)

    @property
    def waiting(self) -> Waiting:
        return Waiting(self._shop, NONE)

    @property
    def queues(self) -> Queues:
        return Queues(self._shop, NONE)

    def milliseconds(self, time: float) -> float:
        return milliseconds(time, self._shop.settings.unit)

    def from_minutes(self, minutes: float) -> Any:
        return milliseconds(minutes, MINUTE) / self._shop.settings.unit

    def candidates(self, machine: Machine) -> Candidates:
        return Candidates(self._shop, machine._number)

    def may_run(self, family: Family, machine: Machine) -> Any:
        return self.time_factor(family, machine) != inf

    def time_factor(self, family: Family, machine: Machine) -> Any:
        return self._shop.time_factors[machine._number, family._number]

    def processing(self, lot: Lot, machine: Machine) -> Any:
        settings = self._shop.settings
        factor = 1.0 if settings.is_uniform else self.time_factor(lot.family, machine)
        if factor == 1:
            return lot.processing
        return time_on_machine(lot.processing, factor, settings.unit)

    def least_processing(self, lot: Lot) -> Any:
        return self.processing(lot, Machine(self._shop, _fastest(self._shop, lot._number)))

    def delay(self, lot: Lot, machine: Machine) -> Any:
        return standing.delay(self._shop, lot._number, machine._number) / self._shop.settings.unit

    def busy_for(self, machine: Machine) -> Any:
        shop = self._shop
        left = shop.forecasts[machine._number].free - shop.progress.now
        return left / shop.settings.unit if left > 0 else 0.0

    def changeover(self, family: Family, machine: Machine) -> Any:
        shop = self._shop
        forecast = shop.forecasts[machine._number]
        if shop.settings.is_uniform:
            return changeover_between(forecast.last_family, family._number, self.family_setup)
        return standing.changeover(shop, forecast, family._number) / shop.settings.unit

    def record_setup(self, family: Family) -> Any:
        return self._shop.families[family._number].shown_record_setup

    def qualified_machines(self, family: Family) -> QualifiedMachines:
        return QualifiedMachines(self._shop, family._number)

    def is_qualified(self, family: Family, machine: Machine) -> bool:
        return machine in self.qualified_machines(family)


@inner
def _fastest(shop: Shop, lot: int) -> Any:
    """The first of the fastest machines that may run a lot. The latest answer is kept."""
    progress = shop.progress
    if progress.fastest_for != lot:
        progress.fastest_for = lot
        least = inf
        for machine in range(len(shop.tools)):
            factor = shop.time_factors[machine, shop.family[lot]]
            if factor < least and is_allowed(shop, lot, machine):
                progress.fastest = machine
                least = factor
    return progress.fastest
