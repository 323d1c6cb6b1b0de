"""From traces to figures, and from figures to verdicts."""

from fabsim.stats.breakdowns import (
    downtime_share,
    groups,
    has_downtime,
    machine_times,
    work_in_progress,
)
from fabsim.stats.collectors import BUILT_IN, Collector, collected, flowtimes, measure
from fabsim.stats.costs import cost_figures
from fabsim.stats.downtime import known_downtime, machines_down
from fabsim.stats.history import real_figures
from fabsim.stats.intervals import half_width, indistinguishable_from_best
from fabsim.stats.overload import backlog_trend, queue_growth, verdict
from fabsim.stats.precision import (
    MOST_BY_DEFAULT,
    first_replications,
    next_replications,
    parse_precision,
    widest,
)
from fabsim.stats.ranking import METRIC, Ranking, rank
from fabsim.stats.records import records_of
from fabsim.stats.variance import anova, duncan_groups
from fabsim.stats.warmup import batch_means, longer_warmup

__all__ = [
    "BUILT_IN",
    "METRIC",
    "MOST_BY_DEFAULT",
    "Collector",
    "Ranking",
    "anova",
    "backlog_trend",
    "batch_means",
    "collected",
    "cost_figures",
    "downtime_share",
    "duncan_groups",
    "first_replications",
    "flowtimes",
    "groups",
    "half_width",
    "has_downtime",
    "indistinguishable_from_best",
    "known_downtime",
    "longer_warmup",
    "machine_times",
    "machines_down",
    "measure",
    "next_replications",
    "parse_precision",
    "queue_growth",
    "rank",
    "real_figures",
    "records_of",
    "verdict",
    "widest",
    "work_in_progress",
]
