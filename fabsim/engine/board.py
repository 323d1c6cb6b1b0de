"""All that a policy may know. The workstation writes it, and a `State` shows it."""

from bisect import insort
from collections import defaultdict
from typing import Any

from fabsim.engine.jobs import Job, Standing
from fabsim.engine.journal import Journal
from fabsim.engine.queue import Line, Queue
from fabsim.errors import PolicyError
from fabsim.model import Instance, Lot


class Board:
    """Times are in milliseconds, but for `shown_now` and those of the lots.

    Attributes:
        forecasts: How each machine is expected to stand once its committed work is done.
        free: The indexes of the machines with no committed work, in order.
        qualified: By family, the qualified machines as last worked out. Any change empties it.
        queues: The waiting lots of each family that has any.
        journal: Where choices are recorded, while they are.
    """

    def __init__(self, instance: Instance) -> None:
        self.now = 0.0
        self.shown_now = 0.0
        self.families = {family.name: family for family in instance.families}
        self.forecasts = [
            Standing.at_start(instance, index) for index in range(len(instance.starts))
        ]
        self.free: list[int] = []
        self.qualified: dict[str, tuple[Any, ...]] = {}
        self.waiting = Line()
        self.upcoming = Line()
        self.queues: dict[str, Queue] = {}
        self.surprises = 0
        self.journal: Journal | None = None
        self._by_family: dict[str, Line] = defaultdict(Line)

    def set_free(self, machine: int, now: float) -> None:
        """Shows a machine as having had no work since `now` at the latest."""
        insort(self.free, machine)
        forecast = self.forecasts[machine]
        if forecast.free > now:
            forecast.free = now

    def set_down(self, machine: int) -> None:
        """Shows a machine as not free, although it has no job."""
        if machine in self.free:
            self.free.remove(machine)

    def add_job(self, job: Job, machine: int) -> None:
        """Shows a machine as having one more job."""
        if machine in self.free:
            self.free.remove(machine)
        self.forecasts[machine].add(job, self.now)
        self.qualified.clear()

    def enqueue(self, lot: Lot) -> None:
        """Shows a lot as waiting."""
        family = lot.family
        line = self._by_family[family]
        line.add(lot)
        self.queues[family] = line.queue
        self.waiting.add(lot)

    def take(self, lot: Lot) -> None:
        """Takes off a lot that the policy has committed."""
        if self.waiting.lots.get(lot.rank) == lot:
            self.waiting.remove(lot)
            line = self._by_family[lot.family]
            line.remove(lot)
            if not line.lots:
                del self.queues[lot.family]
        elif lot in self.upcoming.queue:
            self.upcoming.remove(lot)
        else:
            raise PolicyError(
                f"it committed lot {lot.id}, which is in neither state.waiting nor "
                "state.upcoming. Commit each lot once, as the state gave it."
            )

    def put_back(self, ready: list[Lot], not_ready: list[Lot]) -> None:
        """Shows committed lots again, each in its old place."""
        self.upcoming.put_back(not_ready)
        self.waiting.put_back(ready)
        for family in dict.fromkeys(lot.family for lot in ready):
            line = self._by_family[family]
            line.put_back([lot for lot in ready if lot.family == family])
            self.queues[family] = line.queue
