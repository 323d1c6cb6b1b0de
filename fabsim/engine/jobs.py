"""Work for a machine, and where that work leaves the machine. Times are in milliseconds."""

from dataclasses import dataclass, field
from math import inf

from fabsim.engine.log import NO_LOT
from fabsim.model import (
    LAPSE,
    Calendar,
    Family,
    FamilySetups,
    Instance,
    Lot,
    calendar_of,
    time_on_machine,
    timing,
)

# How long a lot's record setup and family setup take, when its processing starts and ends, and
# the record's expiry afterwards.
Timing = tuple[float, float, float, float, float]


@dataclass(slots=True, eq=False)
class Job:
    """A lot to run with the setups that it needs, or else a record setup alone.

    `forecast` is the lot's timing as it was last forecast.
    """

    family: Family
    committed: float
    lot: Lot | None = None
    rank: int = NO_LOT
    ready: float = 0.0
    processing: float = 0.0
    forecast: Timing = field(init=False)


@dataclass(slots=True, eq=False)
class Standing:
    """How a machine stands: when it is `free`, its last family, and each record's `expiry`.

    Attributes:
        time_factors: By family, those that are not 1.
        calendar: Its planned downtimes. It is empty if there are none.
        lapse: When a planned downtime will next void its records.
        recorded: The names of the families that need a record.
        revision: Rises whenever the records may have changed.
    """

    index: int
    free: float
    last_family: str | None
    expiry: dict[str, float]
    setups: FamilySetups
    use_renews: bool
    time_factors: dict[str, float]
    calendar: Calendar
    lapse: float
    recorded: tuple[str, ...]
    is_down: bool
    revision: int = 0

    @classmethod
    def at_start(cls, instance: Instance, index: int) -> "Standing":
        """How the machine at this `index` stands as a run begins."""
        start = instance.starts[index]
        factors = start.time_factors
        if start.free == inf:
            factors = {family.name: start.time_factor(family.name) for family in instance.families}
        calendar = calendar_of(start.planned)
        standing = cls(
            index=index,
            free=start.free,
            last_family=start.last_family,
            expiry=start.expiries(instance.families),
            setups=instance.setups,
            use_renews=instance.use_renews,
            time_factors=factors,
            calendar=calendar if start.planned else (),
            lapse=calendar[0][LAPSE],
            recorded=instance.recorded_families,
            is_down=start.is_down,
        )
        standing.reach(start.free)
        if any(each.voids_records and each.end <= start.free for each in start.unplanned):
            standing.void_records()  # that failure is over before the machine is free
        return standing

    def become(self, other: "Standing") -> None:
        """Takes on another standing of the same machine."""
        self.free = other.free
        self.last_family = other.last_family
        self.expiry = other.expiry.copy()
        self.lapse = other.lapse
        self.is_down = other.is_down
        self.revision += 1

    # Records

    def is_qualified(self, family: str, now: float) -> bool:
        """Whether a lot of the family, if it were ready `now`, could come next with no record setup."""
        changeover = self.setups.changeover(self.last_family, family)
        return timing.is_qualified(self.free, now, changeover, self.expiry[family])

    def renew(self, family: Family, time: float) -> None:
        """Takes the record for a `family` to be fresh at this `time`."""
        self.expiry[family.name] = timing.record_expiry(time, family.record_validity)
        self.revision += 1

    def void_records(self) -> None:
        """Takes every record to be lost."""
        self.expiry.update(dict.fromkeys(self.recorded, -inf))
        self.revision += 1

    def reach(self, time: float) -> None:
        """Voids the records, if a planned downtime does so by this `time`."""
        if self.lapse <= time < inf:
            self.void_records()
            row = timing.next_downtime(self.calendar, time)
            if self.calendar[row][LAPSE] <= time:  # that downtime is still going on
                row += 1
            self.lapse = self.calendar[row][LAPSE]

    # Timing

    def duration(self, processing: float, family: str) -> float:
        """p(k): how long a lot of a `family` takes here."""
        factor = self.time_factors.get(family)
        return processing if factor is None else time_on_machine(processing, factor)

    def delay(self, job: Job, now: float) -> float:
        """D: by how much planned downtime puts off a job, as this machine's next work."""
        free = max(self.free, now)
        return self._avoid_downtime(job, free)[0] - free if self.calendar else 0.0

    def time_lot(self, job: Job, now: float) -> Timing:
        """Applies the timing rule to a job with a lot, as this machine's next work from `now` on."""
        family = job.family
        changeover = self.setups.changeover(self.last_family, family.name)
        duration = job.processing
        if self.time_factors:
            duration = self.duration(duration, family.name)
        free = self.free if self.free > now else now
        expiry = self.expiry[family.name]
        if self.calendar:
            free, expiry, _ = self._avoid_downtime(job, free)
        start, needs_record, expiry = timing.time_lot(
            job.ready,
            duration,
            free,
            changeover,
            expiry,
            family.record_setup,
            family.record_validity,
            self.use_renews,
        )
        record_setup = family.record_setup if needs_record else 0.0
        return record_setup, changeover, start, start + duration, expiry

    def add(self, job: Job, now: float) -> None:
        """Forecasts one more job, which begins no earlier than `now`, and moves on past it."""
        family = job.family
        if job.lot is None:
            start = max(self.free, now)
            if self.calendar:
                start, _, _ = self._avoid_downtime(job, start)
            end = start + family.record_setup
            expiry = timing.record_expiry(end, family.record_validity)
        else:
            job.forecast = self.time_lot(job, now)
            _, _, start, end, expiry = job.forecast
            self.last_family = family.name
        self.free = end
        self.revision += 1
        if self.lapse > end:
            self.expiry[family.name] = expiry
        else:
            self.reach(start)
            self.expiry[family.name] = expiry
            self.reach(end)

    def _avoid_downtime(self, job: Job, free: float) -> tuple[float, float, float]:
        """A record setup alone is timed as a lot that takes no time and has no record."""
        family = job.family
        changeover = 0.0
        expiry = -inf
        if job.lot:
            changeover = self.setups.changeover(self.last_family, family.name)
            expiry = self.expiry[family.name]
        return timing.avoid_downtime(
            self.calendar,
            job.ready,
            self.duration(job.processing, family.name),
            free,
            changeover,
            expiry,
            family.record_setup,
            family.record_validity,
        )
