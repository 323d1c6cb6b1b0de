"""The workstation with disturbances, where what happens can differ from what a policy expects."""

from bisect import insort
from collections.abc import Callable
from functools import partial

import numpy as np

from fabsim.engine.state import Machine, write
from fabsim.engine.timing import time_lot
from fabsim.engine.tool import Job, Tool
from fabsim.engine.workstation import Workstation
from fabsim.errors import PolicyError
from fabsim.model import Family, Instance, Lot

MOST_PROJECTED = (
    64  # jobs; the end of a longer queue just moves with its head, to keep overload quick
)
MOST_FRUITLESS_OUTAGES = 100_000


class DisturbedWorkstation(Workstation):
    """Tools do the work. The view shows each as it is expected to stand, and is mended on any news."""

    def __init__(self, instance: Instance, rng: Callable[[], np.random.Generator]) -> None:
        super().__init__(instance, rng)
        self._tools = [
            Tool(instance, index, self.clock, self.log) for index in range(len(instance.machines))
        ]
        self._fruitless_outages, self._progress = 0, 0
        for machine, tool in zip(self.state.machines, self._tools, strict=True):
            tool.on_down, tool.on_news = (
                partial(self._release, machine),
                partial(self._project, machine),
            )
            tool.on_idle, tool.on_completion = (
                partial(self._set_free, machine),
                self._count_completion,
            )
            self.clock.process(tool.life())

    def commit(self, lot: Lot, machine: Machine) -> None:
        self._take(lot)
        self._give(lot, self.state.families[lot.family], machine)

    def qualify(self, family: Family, machine: Machine) -> None:
        self._give(None, family, machine)

    def wind_down(self) -> None:
        """A setup that has begun is finished, although no lot is left to use it."""
        for tool in self._tools:
            tool.jobs.clear()
        while any(tool.is_setting_up for tool in self._tools):
            self.clock.step()

    def _wake_when_free(self, machine: Machine) -> None:
        """Its tool says when it is."""

    def _give(self, lot: Lot | None, family: Family, machine: Machine) -> None:
        job = Job(lot, family, self._families[family.name][0], self.state.now)
        self._tools[machine.index].give(job)
        self._set_busy(machine)
        self._append(job, machine, max(self.state.now, machine.free_at))

    def _append(self, job: Job, machine: Machine, free: float) -> None:
        """Moves the view of a machine past one more job."""
        family, name = job.family, job.family.name
        if job.lot:
            changeover = self.state.changeover(name, machine)
            start, _, expiry = time_lot(
                job.lot, family, free, changeover, machine._expiry[name], self._use_renews
            )
            write(machine, "last_family", name)
            write(machine, "free_at", start + job.lot.processing)
        else:
            write(machine, "free_at", free + family.record_setup)
            expiry = machine.free_at + family.record_validity
        machine._expiry[name] = expiry

    def _project(self, machine: Machine) -> None:
        tool, state = self._tools[machine.index], self.state
        write(state, "surprises", state.surprises + 1)
        write(machine, "is_down", tool.is_down)
        if len(tool.jobs) > MOST_PROJECTED:
            write(machine, "free_at", max(machine.free_at + tool.slip, tool.expected_end))
            return
        write(machine, "free_at", tool.expected_end)
        write(machine, "last_family", tool.last_family)
        machine._expiry.update(tool.expiry)
        if tool.renewing:
            machine._expiry[tool.renewing.name] = tool.expected_end + tool.renewing.record_validity
        for job in tool.jobs:
            self._append(job, machine, machine.free_at)

    def _release(self, machine: Machine) -> None:
        """The lots whose processing has not begun can be dispatched again."""
        jobs, state = self._tools[machine.index].jobs, self.state
        lots = [job.lot for job in jobs if job.lot]
        jobs.clear()
        ready = [lot for lot in lots if lot.ready <= self.clock.now]
        state.upcoming._restore([lot for lot in lots if lot.ready > self.clock.now])
        state.waiting._restore(ready)
        for family in dict.fromkeys(lot.family for lot in ready):
            queue = self._queues[family] = self._family_queues[family]
            queue._restore([lot for lot in ready if lot.family == family])
        self._set_busy(machine)
        self._project(machine)
        self._stop_if_fruitless()

    def _set_busy(self, machine: Machine) -> None:
        self.state._qualified.clear()
        if machine.index in self.state._free:
            self.state._free.remove(machine.index)

    def _set_free(self, machine: Machine) -> None:
        write(machine, "free_at", min(machine.free_at, self.clock.now))
        if machine.index not in self.state._free:
            insort(self.state._free, machine.index)

    def _count_completion(self) -> None:
        self.unsettled -= 1

    def _stop_if_fruitless(self) -> None:
        """Outages never run out, so they would hide a run that gets nowhere."""
        is_fruitless = self._progress == self.unsettled and bool(self.state.waiting)
        self._fruitless_outages, self._progress = (
            (self._fruitless_outages + 1) * is_fruitless,
            self.unsettled,
        )
        if self._fruitless_outages > MOST_FRUITLESS_OUTAGES:
            raise PolicyError(
                f"no lot was completed in {MOST_FRUITLESS_OUTAGES:,} outages. It leaves lots "
                "waiting for ever, "
                "or the machines are never up for long enough."
            )
