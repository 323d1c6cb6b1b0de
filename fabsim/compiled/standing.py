"""Where work leaves a machine: `engine.jobs.Standing`, on arrays."""

from math import inf
from typing import Any

from fabsim.compiled.building import milliseconds, rare
from fabsim.compiled.shop import Record, Shop
from fabsim.jit import inner
from fabsim.model import LAPSE, changeover_between, time_on_machine, timing


@inner
def ready_time(shop: Shop, lot: int) -> float:
    """When a lot arrives."""
    return milliseconds(shop.ready[lot], shop.settings.unit)


@inner
def duration(shop: Shop, processing: float, family: int, machine: int) -> float:
    """p(k), for a `processing` time in the scenario's unit."""
    time = milliseconds(processing, shop.settings.unit)
    factor = shop.time_factors[machine, family]
    one_millisecond: Any = 1.0
    return time if factor == 1 else time_on_machine(time, factor, one_millisecond)


@inner
def changeover(shop: Shop, standing: Record, family: int) -> float:
    """e: the family setup before a next lot of this `family`."""
    last = standing.last_family
    row = last + 1 if len(shop.setups) > 1 else 0
    setup: float = shop.setups[row, family]
    return setup * changeover_between(last, family, 1.0)  # a product needs no branch


@inner
def is_qualified(shop: Shop, standing: Record, family: int) -> bool:
    """E = 0."""
    setup = changeover(shop, standing, family)
    expiry = shop.expiry[standing.row, family]
    return timing.is_qualified(standing.free, shop.progress.now, setup, expiry)


@inner
def renew(shop: Shop, standing: Record, family: int, time: float) -> None:
    """Takes the record for a `family` to be fresh at this `time`."""
    validity = shop.families[family].record_validity
    shop.expiry[standing.row, family] = timing.record_expiry(time, validity)


@rare
def void_records(shop: Shop, standing: Record) -> None:
    """Takes every record to be lost."""
    for family in range(len(shop.families)):
        if shop.families[family].record_setup:
            shop.expiry[standing.row, family] = -inf


@rare
def reach(shop: Shop, standing: Record, time: float) -> None:
    """Voids the records, if a planned downtime does so by this `time`."""
    if standing.lapse <= time < inf:
        void_records(shop, standing)
        calendar: Any = shop.calendars[standing.calendar_start : standing.calendar_end]
        row = timing.next_downtime(calendar, time)
        if calendar[row, LAPSE] <= time:  # that downtime is still going on
            row += 1
        standing.lapse = calendar[row, LAPSE]


@rare
def avoid_downtime(shop: Shop, standing: Record, lot: int, free: float) -> tuple[float, float]:
    """The `free` and the expiry with which the timing rule keeps a lot clear of planned downtime."""
    family = shop.family[lot]
    calendar: Any = shop.calendars[standing.calendar_start : standing.calendar_end]
    free, expiry, _ = timing.avoid_downtime(
        calendar,
        ready_time(shop, lot),
        duration(shop, shop.processing[lot], family, standing.machine),
        free,
        changeover(shop, standing, family),
        shop.expiry[standing.row, family],
        shop.families[family].record_setup,
        shop.families[family].record_validity,
    )
    return free, expiry


@inner
def delay(shop: Shop, lot: int, machine: int) -> float:
    """D: by how much planned downtime would put off a lot, as a machine's next work."""
    forecast = shop.forecasts[machine]
    if not forecast.has_downtime:
        return 0.0
    free: float = max(forecast.free, shop.progress.now)
    return avoid_downtime(shop, forecast, lot, free)[0] - free


@inner
def time_job(shop: Shop, standing: Record, lot: int, now: float) -> float:
    """Times a lot's job as the machine's next work from `now` on. Returns the expiry afterwards."""
    family = shop.family[lot]
    record_setup = shop.families[family].record_setup
    job = shop.jobs[lot]
    job.changeover = changeover(shop, standing, family)
    length = duration(shop, shop.processing[lot], family, standing.machine)
    free = standing.free if standing.free > now else now
    expiry = shop.expiry[standing.row, family]
    if standing.has_downtime:
        free, expiry = avoid_downtime(shop, standing, lot, free)
    start, needs_record, new_expiry = timing.time_lot(
        ready_time(shop, lot),
        length,
        free,
        job.changeover,
        expiry,
        record_setup,
        shop.families[family].record_validity,
        shop.settings.use_renews,
    )
    job.record_setup = record_setup if needs_record else 0.0
    job.start = start
    job.end = start + length
    return new_expiry


@inner
def add_job(shop: Shop, forecast: Record, lot: int, now: float) -> None:
    """Forecasts one more lot, which begins no earlier than `now`, and moves on past it."""
    expiry = time_job(shop, forecast, lot, now)
    job = shop.jobs[lot]
    forecast.last_family = shop.family[lot]
    forecast.free = job.end
    records_lapse = forecast.lapse <= job.end
    if records_lapse:
        reach(shop, forecast, job.start)
    shop.expiry[forecast.row, forecast.last_family] = expiry
    if records_lapse:
        reach(shop, forecast, job.end)
