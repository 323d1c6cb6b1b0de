"""One machine: `engine.tool.Tool`, as steps between which it sleeps.

Where that process yields, this notes the `phase` to go on with, and when it `wakes_at`.
"""

from math import inf

from fabsim.compiled.building import OutOfRoomError, rare
from fabsim.compiled.outages import (
    due_at,
    expect,
    go_down,
    look_ahead,
    set_free,
    show_planned,
    surprise,
)
from fabsim.compiled.shop import NONE, Record, Shop
from fabsim.compiled.standing import duration, reach, ready_time, renew, time_job
from fabsim.engine import (
    DOUBLE_AFTER,
    DOWNTIME,
    FAMILY_SETUP,
    MAINTENANCE,
    PROCESSING,
    RECORD_SETUP,
    REPAIR,
    STEPS_OF_DELAY,
)
from fabsim.jit import inner
from fabsim.model import END, LAPSE, START

STARTING, CHOOSING, IDLE, HELD_UP, WORKING, CUT_OFF, UNDER_REPAIR, STANDING_DOWN = range(8)


@rare
def wake(shop: Shop, tool: Record) -> None:
    """Goes on with what the tool was doing, until it sleeps again."""
    if tool.is_late:
        _put_off(shop, tool)
        return
    phase = tool.phase
    tool.phase = CHOOSING
    if phase == WORKING:
        _end_work(shop, tool)
    elif phase == IDLE or phase == HELD_UP:  # noqa: SIM109
        shop.standings[tool.index].free = shop.progress.now
    elif phase == CUT_OFF:
        _interrupt(shop, tool)
    elif phase == UNDER_REPAIR:
        _resume(shop, tool)
    elif phase == STANDING_DOWN:
        _stand_up(shop, tool, False)
    elif shop.standings[tool.index].is_down:  # since the start
        show_planned(shop, tool, False)
    while tool.phase == CHOOSING:
        _choose(shop, tool)


@inner
def give(shop: Shop, tool: Record, lot: int) -> None:
    """Puts a lot's job at the end of the tool's work."""
    if tool.jobs:
        shop.jobs[tool.last_job].next = lot
    else:
        tool.first_job = lot
    tool.last_job = lot
    tool.jobs += 1
    if tool.phase == IDLE:
        wake(shop, tool)


@inner
def _choose(shop: Shop, tool: Record) -> None:
    now = shop.standings[tool.index].free  # since whatever it was doing has just ended
    if tool.next_at <= now:
        _begin_outage(shop, tool, now)
    elif tool.jobs:
        _run(shop, tool, now)
    else:
        forecast = shop.forecasts[tool.index]
        if not tool.is_free and forecast.free > now:
            forecast.free = now
        set_free(shop, tool, True)
        _sleep(tool, IDLE, tool.next_at)


@inner
def _sleep(tool: Record, phase: int, until: float) -> None:
    tool.phase = phase
    tool.wakes_at = until


# Jobs


@inner
def _run(shop: Shop, tool: Record, now: float) -> None:
    standing = shop.standings[tool.index]
    lot = tool.first_job
    job = shop.jobs[lot]
    tool.committed = job.committed  # a failure may free the lot, while its setup goes on
    if not tool.has_fresh_forecasts:
        time_job(shop, standing, lot, now)
    if (job.record_setup or job.changeover or job.start > now) and not _set_up(shop, tool, now):
        return

    tool.first_job = job.next
    tool.jobs -= 1
    standing.last_family = shop.family[lot]
    if shop.settings.use_renews:
        tool.renewing = standing.last_family
    end = job.end
    if len(shop.actual):
        end = job.start + duration(shop, shop.actual[lot], standing.last_family, tool.index)
    _begin_work(shop, tool, PROCESSING, lot, job.start, end, job.end)


@inner
def _set_up(shop: Shop, tool: Record, now: float) -> bool:
    """Logs the first job's setups. False if an outage comes first, and cuts them short."""
    standing = shop.standings[tool.index]
    lot = tool.first_job
    job = shop.jobs[lot]
    record_end = max(job.start - job.changeover, now)
    waits_for_lot = job.start == ready_time(shop, lot)
    begin = max(record_end - job.record_setup, now) if waits_for_lot else now
    if job.start >= shop.calendars[tool.planned, START] or tool.next_at <= begin:
        _sleep(tool, HELD_UP, tool.next_at)
        return False

    if job.record_setup:
        if tool.fails_at <= record_end:
            tool.renewing = shop.family[lot]
            _begin_work(shop, tool, RECORD_SETUP, lot, begin, record_end, record_end)
            return False
        renew(shop, standing, shop.family[lot], record_end)
        _note(shop, tool, RECORD_SETUP, lot, begin, record_end, False)
    if job.changeover:
        if tool.fails_at <= job.start:
            standing.last_family = shop.family[lot]
            _begin_work(shop, tool, FAMILY_SETUP, lot, record_end, job.start, job.start)
            return False
        _note(shop, tool, FAMILY_SETUP, lot, record_end, job.start, False)
    return True


@rare
def _begin_work(
    shop: Shop, tool: Record, activity: int, lot: int, start: float, end: float, expected: float
) -> None:
    """Begins an activity from `start` to `end`. A policy is told the `expected` end."""
    shop.standings[tool.index].free = expected
    tool.activity = activity
    tool.lot = lot
    tool.start = start
    tool.end = end
    tool.length = end - start
    tool.expected_length = expected - start
    tool.is_resumed = False
    tool.has_work_in_hand = True
    _work_on(shop, tool)


@inner
def _work_on(shop: Shop, tool: Record) -> None:
    """Works to the end of the activity in hand, or to the outage that will cut it off."""
    is_cut = tool.cut_at < tool.end
    # A repair may end in planned downtime, which then cuts the work off at once.
    until = max(tool.cut_at, tool.start) if is_cut else tool.end
    if tool.renewing != NONE and not is_cut:
        renew(shop, shop.standings[tool.index], tool.renewing, until)
    if until > tool.start or not is_cut:
        _note(shop, tool, tool.activity, tool.lot, tool.start, until, tool.is_resumed)
        tool.is_resumed = True
    tool.cut = until
    phase = CUT_OFF if is_cut else WORKING
    _await(shop, tool, phase, until, tool.expected_length / STEPS_OF_DELAY, 0.0)


@inner
def _end_work(shop: Shop, tool: Record) -> None:
    standing = shop.standings[tool.index]
    tool.renewing = NONE
    tool.has_work_in_hand = False
    if standing.free != tool.end:
        expect(shop, tool, tool.end)
    if tool.activity == PROCESSING:
        shop.progress.completed += 1
        if shop.plans.shape[1]:
            tool.lots_done += 1
            tool.work_done += tool.length
            look_ahead(shop, tool)
    elif tool.activity == MAINTENANCE:
        standing.is_down = False
        surprise(shop, tool, 0.0)


# Outages


@rare
def _begin_outage(shop: Shop, tool: Record, now: float) -> None:
    """One that is due `now`, with no work in hand."""
    if tool.fails_at <= now:
        _repair(shop, tool, 0.0)
    elif shop.calendars[tool.planned, START] <= now:
        _stand_down(shop, tool)
    else:
        _maintain(shop, tool, now)


@rare
def _interrupt(shop: Shop, tool: Record) -> None:
    """An outage has cut off the work in hand."""
    standing = shop.standings[tool.index]
    takes_known_time = tool.activity == RECORD_SETUP or tool.activity == FAMILY_SETUP
    least_left = 0.0 if takes_known_time else tool.expected_length / STEPS_OF_DELAY
    work_left = max(standing.free - tool.cut, least_left)
    if tool.fails_at <= tool.cut:
        _repair(shop, tool, work_left)
        return
    now = shop.progress.now
    if _planned_voids(shop, tool) and tool.activity == PROCESSING:
        tool.renewing = NONE
    reach(shop, standing, now)
    expect(shop, tool, max(shop.calendars[tool.planned, END], now) + work_left)
    tool.work_left = work_left
    _stand_down(shop, tool)


@rare
def _resume(shop: Shop, tool: Record) -> None:
    """Goes on with the work in hand, if there is any, now that an outage is over."""
    standing = shop.standings[tool.index]
    now = shop.progress.now
    delay = now + tool.work_left - standing.free
    standing.free = now + tool.work_left
    standing.is_down = tool.has_work_in_hand and tool.activity == MAINTENANCE
    surprise(shop, tool, delay)
    if tool.has_work_in_hand:
        tool.start = now
        tool.end = now + (tool.end - tool.cut)
        _work_on(shop, tool)


@inner
def _maintain(shop: Shop, tool: Record, now: float) -> None:
    number = 0
    while due_at(tool, shop.plans[tool.index, number]) > now:
        number += 1
    plan = shop.plans[tool.index, number]
    if plan.done == shop.maintenance_times.shape[2]:
        raise OutOfRoomError
    end = now + shop.maintenance_times[tool.index, number, plan.done]
    plan.done += 1
    plan.due += plan.every
    look_ahead(shop, tool)
    go_down(shop, tool, plan.voids_records, now + plan.usual)
    _begin_work(shop, tool, MAINTENANCE, NONE, now, end, now + plan.usual)


@rare
def _repair(shop: Shop, tool: Record, work_left: float) -> None:
    now = shop.progress.now
    failure = shop.failures[tool.failure]
    tool.failure += 1
    look_ahead(shop, tool)
    if failure.voids_records and tool.has_work_in_hand and tool.activity == PROCESSING:
        tool.renewing = NONE
    go_down(shop, tool, failure.voids_records, now + failure.usual + work_left)
    _note(shop, tool, REPAIR, NONE, now, failure.end, False)
    _await(shop, tool, UNDER_REPAIR, failure.end, failure.usual, work_left)


@rare
def _stand_down(shop: Shop, tool: Record) -> None:
    """Waits out what is left of a planned downtime, or until a failure comes during it."""
    now = shop.progress.now
    end = min(shop.calendars[tool.planned, END], tool.fails_at)
    reach(shop, shop.standings[tool.index], now)
    if end > now:
        tool.outage_voids = _planned_voids(shop, tool)
        _note(shop, tool, DOWNTIME, NONE, now, end, False)
        show_planned(shop, tool, True)
        _sleep(tool, STANDING_DOWN, end)
    else:
        _stand_up(shop, tool, shop.standings[tool.index].is_down)


@rare
def _stand_up(shop: Shop, tool: Record, is_down: bool) -> None:
    if shop.calendars[tool.planned, END] <= shop.progress.now:
        tool.planned += 1
        look_ahead(shop, tool)
    show_planned(shop, tool, is_down)
    if tool.has_work_in_hand:
        _resume(shop, tool)
    else:
        shop.standings[tool.index].free = shop.progress.now


@inner
def _planned_voids(shop: Shop, tool: Record) -> bool:
    return bool(shop.calendars[tool.planned, LAPSE] == shop.calendars[tool.planned, START])


# What others learn


@inner
def _await(shop: Shop, tool: Record, phase: int, end: float, step: float, left: float) -> None:
    """Sleeps until `end`. If that comes later than expected, the policy is told by each `step`."""
    tool.phase = phase
    tool.ends_at = end
    tool.step = step
    tool.work_left = left
    tool.times_put_off = 0
    _set_alarm(shop, tool)


@inner
def _set_alarm(shop: Shop, tool: Record) -> None:
    overdue = shop.standings[tool.index].free - tool.work_left
    tool.is_late = overdue < tool.ends_at and overdue + tool.step != overdue
    tool.wakes_at = max(overdue, shop.progress.now) if tool.is_late else tool.ends_at


@rare
def _put_off(shop: Shop, tool: Record) -> None:
    expect(shop, tool, shop.standings[tool.index].free + tool.step)
    tool.times_put_off += 1
    if tool.times_put_off >= DOUBLE_AFTER:
        tool.step *= 2
    _set_alarm(shop, tool)


@inner
def _note(
    shop: Shop, tool: Record, activity: int, lot: int, start: float, end: float, is_resumed: bool
) -> None:
    """Logs an activity, or a piece of one."""
    if shop.progress.rows == len(shop.rows):
        raise OutOfRoomError
    unit = shop.settings.unit
    row = shop.rows[shop.progress.rows]
    shop.progress.rows += 1
    row.machine = tool.index
    row.resumed = is_resumed
    row.activity = activity
    row.lot = lot
    row.start = start / unit
    row.end = end / unit
    if lot == NONE:
        row.family = NONE
        row.committed = row.start
        row.expiry = -inf if tool.outage_voids else inf
    else:
        row.family = shop.family[lot]
        row.committed = tool.committed / unit
        row.expiry = shop.expiry[shop.standings[tool.index].row, row.family] / unit
    if activity == PROCESSING:
        shop.processed[lot] = row.end
