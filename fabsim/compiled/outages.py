"""When a machine goes down, and what a policy learns of that.

This follows `engine.outages.Outages`, and what `engine.workstation` does when a tool reports.
"""

from math import inf

from fabsim.compiled.building import NeedsSimPyError, OutOfRoomError, rare
from fabsim.compiled.queues import put_back
from fabsim.compiled.shop import CALENDAR, NONE, WORK, Record, Shop
from fabsim.compiled.standing import add_job, reach, renew, void_records
from fabsim.engine import MOST_FORECAST, MOST_FRUITLESS_OUTAGES
from fabsim.jit import inner
from fabsim.model import START


@rare
def look_ahead(shop: Shop, tool: Record) -> None:
    """Works out when the tool's next outages are due."""
    if tool.failure > tool.last_failure:
        raise OutOfRoomError
    tool.fails_at = shop.failures[tool.failure].start
    tool.cut_at = min(tool.fails_at, shop.calendars[tool.planned, START])
    tool.next_at = tool.cut_at
    for number in range(shop.plans.shape[1]):
        tool.next_at = min(tool.next_at, due_at(tool, shop.plans[tool.index, number]))


@inner
def due_at(tool: Record, plan: Record) -> float:
    """Maintenance by work or lots has no date: it is due already, or not in sight."""
    due: float = plan.due
    if plan.counts == CALENDAR:
        return due
    done = tool.work_done if plan.counts == WORK else tool.lots_done
    return -inf if due <= done else inf


@inner
def set_free(shop: Shop, tool: Record, is_free: bool) -> None:
    """Shows the tool's machine as having no committed work, or as not free."""
    shop.progress.free_machines += int(is_free) - int(tool.is_free)
    tool.is_free = is_free


@rare
def surprise(shop: Shop, tool: Record, delay: float) -> None:
    """Makes a new forecast for the tool, whose work in hand has moved by `delay`."""
    forecast = shop.forecasts[tool.index]
    standing = shop.standings[tool.index]
    forecast.is_down = standing.is_down
    tool.has_fresh_forecasts = tool.jobs <= MOST_FORECAST
    if not tool.has_fresh_forecasts:
        forecast.free = max(forecast.free + delay, standing.free)
        reach(shop, forecast, forecast.free)
        return
    forecast.free = standing.free
    forecast.last_family = standing.last_family
    forecast.lapse = standing.lapse
    for family in range(len(shop.families)):
        shop.expiry[forecast.row, family] = shop.expiry[standing.row, family]
    if tool.renewing != NONE:
        renew(shop, forecast, tool.renewing, forecast.free)
    reach(shop, forecast, forecast.free)
    lot = tool.first_job
    for _ in range(tool.jobs):
        add_job(shop, forecast, lot, forecast.free)
        lot = shop.jobs[lot].next


@rare
def expect(shop: Shop, tool: Record, end: float) -> None:
    """Tells that the work in hand is now expected to `end` then."""
    standing = shop.standings[tool.index]
    delay = end - standing.free
    standing.free = end
    surprise(shop, tool, delay)


@rare
def show_planned(shop: Shop, tool: Record, is_down: bool) -> None:
    """Shows the tool's machine as down or as up, as everyone knew that it would be."""
    shop.standings[tool.index].is_down = is_down
    forecast = shop.forecasts[tool.index]
    forecast.is_down = is_down
    reach(shop, forecast, shop.progress.now)
    if is_down:
        set_free(shop, tool, False)


@rare
def go_down(shop: Shop, tool: Record, voids_records: bool, expected_end: float) -> None:
    """Begins a repair or maintenance, which frees the lots whose processing has not begun."""
    standing = shop.standings[tool.index]
    tool.outage_voids = voids_records
    if voids_records:
        void_records(shop, standing)
    standing.free = expected_end
    standing.is_down = True
    lot = tool.first_job
    for _ in range(tool.jobs):
        put_back(shop, lot)
        lot = shop.jobs[lot].next
    tool.jobs = 0
    set_free(shop, tool, False)
    surprise(shop, tool, 0.0)

    progress = shop.progress
    if progress.completed != progress.completed_at_outage or not progress.waiting:
        progress.completed_at_outage = progress.completed
        progress.fruitless_outages = 0
    progress.fruitless_outages += 1
    if progress.fruitless_outages > MOST_FRUITLESS_OUTAGES:
        raise NeedsSimPyError
