"""Work for a machine, and where that work leaves the machine. Times are in milliseconds."""

from dataclasses import dataclass, field

from fabsim.engine.log import NO_LOT
from fabsim.model import Family, Instance, Lot, timing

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
    """How a machine stands: when it is `free`, its last family, and each record's `expiry`."""

    index: int
    free: float
    last_family: str | None
    expiry: dict[str, float]
    family_setup: float
    use_renews: bool
    is_down: bool = False

    @classmethod
    def at_start(cls, instance: Instance, index: int) -> "Standing":
        """How the machine at this `index` stands as a run begins."""
        start = instance.starts[index]
        return cls(
            index=index,
            free=start.free,
            last_family=start.last_family,
            expiry=start.expiries(instance.families),
            family_setup=instance.setups.usual,
            use_renews=instance.use_renews,
        )

    def become(self, other: "Standing") -> None:
        """Takes on another standing of the same machine."""
        self.free = other.free
        self.last_family = other.last_family
        self.expiry = other.expiry.copy()
        self.is_down = other.is_down

    def is_qualified(self, family: str, now: float) -> bool:
        """Whether a lot of the family, if it were ready `now`, could come next with no record setup."""
        changeover = timing.changeover(self.last_family, family, self.family_setup)
        free = self.free if self.free > now else now
        return free + changeover <= self.expiry[family]

    def renew(self, family: Family, time: float) -> None:
        """Takes the record for a `family` to be fresh at this `time`."""
        self.expiry[family.name] = timing.record_expiry(time, family.record_validity)

    def time_lot(self, job: Job, now: float) -> Timing:
        """Applies the timing rule to a job with a lot, as this machine's next work from `now` on."""
        family = job.family
        changeover = timing.changeover(self.last_family, family.name, self.family_setup)
        duration = timing.time_on_machine(job.processing, self.index)
        start, needs_record, expiry = timing.time_lot(
            job.ready,
            duration,
            self.free if self.free > now else now,
            changeover,
            self.expiry[family.name],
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
            self.free = max(self.free, now) + family.record_setup
            self.renew(family, self.free)
        else:
            job.forecast = self.time_lot(job, now)
            _, _, _, self.free, self.expiry[family.name] = job.forecast
            self.last_family = family.name
