"""Running a list rule on the compiled engine."""

from contextlib import suppress

from numba.core import config

from fabsim.compiled import entries
from fabsim.compiled.building import SOURCES, NeedsSimPyError, OutOfRoomError
from fabsim.compiled.entries import Entry
from fabsim.compiled.layout import MOST_PARAMETERS, shop_for
from fabsim.compiled.loop import advance
from fabsim.compiled.shop import Shop
from fabsim.compiled.vetting import NotCompilableError
from fabsim.compiled.view_types import SHOP
from fabsim.engine import MACHINE_BASED, ListRule, Log, Trace
from fabsim.jit import is_kept
from fabsim.model import MILLISECONDS, Instance

ROOMS = (1.25, 2.5, 5, 20, 80, 320)  # how much longer than is likely a run may last, at each try


class CompiledRule:
    """A list rule, with an entry for each of its functions."""

    def __init__(self, rule: ListRule) -> None:
        self._rule = rule
        self._parameters: dict[int, list[float]] = {}  # by their row in a shop
        by_family = rule.scheme == MACHINE_BASED
        second_role = entries.FAMILY_PRIORITY if by_family else entries.MACHINE_PRIORITY
        functions = {
            "lot_priority": (rule.lot_priority, entries.LOT_PRIORITY),
            "second_priority": (rule.second_priority, second_role),
            "order_key": (getattr(rule.lot_order, "key", None), entries.ORDER_KEY),
            "order_term": (getattr(rule.lot_order, "term", None), entries.ORDER_TERM),
            "survey": (rule.survey, entries.SURVEY_OF_CANDIDATES),
        }
        self._entries = {
            setting: Entry(function, role)
            for setting, (function, role) in functions.items()
            if function
        }

    def still_to_compile(self) -> set[str]:
        """The names of its functions that have no compiled code, in this process or on disk."""
        names = (entry.name for entry in self._entries.values() if not entry.is_loaded())
        return {name for name in names if not is_kept(name, SOURCES)}

    def get_ready(self) -> None:
        """Loads or compiles all that it needs.

        Raises:
            NotCompilableError: With the reason.
        """
        self.check()
        for entry in self._entries.values():
            entry.address()
        if not loop_is_loaded():
            advance.compile((SHOP.target,))  # type: ignore[attr-defined]

    def check(self) -> None:
        """Takes its functions' parameters, and refuses what it can without compiling."""
        if config.DISABLE_JIT:
            raise NotCompilableError("NUMBA_DISABLE_JIT is set")
        for setting, entry in self._entries.items():
            is_surveyed = setting == "lot_priority" and self._rule.survey
            values = [] if is_surveyed else entry.parameters()
            if len(values) > MOST_PARAMETERS:
                raise NotCompilableError(f"it has more than {MOST_PARAMETERS} parameters")
            self._parameters[entry.role.row] = values

    def simulate(self, instance: Instance) -> Trace | None:
        """The trace that SimPy would give, or None if only SimPy can say how the run ends.

        It must have been got ready.
        """
        with suppress(NeedsSimPyError, ArithmeticError, LookupError, ValueError):
            for room in ROOMS:
                with suppress(OutOfRoomError):
                    return self._simulate(instance, room)
        return None

    def _simulate(self, instance: Instance, room: float) -> Trace:
        shop = shop_for(instance, room)
        self._install(shop)
        while not advance(shop):
            pass
        last_work = shop.progress["now"] / MILLISECONDS[instance.time_unit]
        rows = shop.rows[: shop.progress["rows"]]
        return Trace(Log.of_run(instance, rows, shop.processed, last_work))

    def _install(self, shop: Shop) -> None:
        shop.settings["scheme"] = self._rule.scheme
        shop.settings["is_by_arrival"] = getattr(self._rule.lot_order, "is_by_arrival", False)
        shop.settings["ranks_by_soonest_start"] = self._rule.machine_order
        shop.settings["short_queue"] = self._rule.short_queue
        shop.settings["clearly_less"] = self._rule.clearly_less
        for setting, entry in self._entries.items():
            shop.settings[setting] = entry.address()
        for row, values in self._parameters.items():
            shop.parameters[row, : len(values)] = values


def loop_is_loaded() -> bool:
    """Whether this process has the main loop's compiled code."""
    return bool(getattr(advance, "overloads", None))


def loop_is_compiled() -> bool:
    """Whether the main loop has compiled code, in this process or on disk."""
    return loop_is_loaded() or is_kept(advance.__name__, SOURCES)
