"""From traces to figures, and from figures to verdicts."""

from fabsim.stats.accounts import GROUPINGS, Accounts, RunAccount, account_of, accounts_of
from fabsim.stats.breakdowns import (
    downtime_share,
    has_downtime,
    lots_in_system,
    machine_times,
    work_in_progress,
)
from fabsim.stats.catalogue import FIGURES, Figure
from fabsim.stats.claims import Claim, Figures, History
from fabsim.stats.collectors import Collector, collected, flowtimes, measure, with_one_meaning
from fabsim.stats.costs import cost_figures
from fabsim.stats.course import Course, course_of
from fabsim.stats.criterion import BY_FLOWTIME, COSTS, Criterion, criterion_for
from fabsim.stats.diagnosis import Diagnosis, diagnose
from fabsim.stats.downtime import known_downtime, machines_down
from fabsim.stats.effort import DEFAULT_MARGIN, Effort, margin_for
from fabsim.stats.gains import NO_GAIN, Gain, Interval, gain_columns, gain_over, risk_among
from fabsim.stats.grouping import figures_by, group_column, groups
from fabsim.stats.history import real_figures
from fabsim.stats.intervals import ALPHA, half_width
from fabsim.stats.overload import backlog_trend, lots_behind_overloads, queue_growth, verdict
from fabsim.stats.pooling import pooled
from fabsim.stats.precision import (
    MOST_BY_DEFAULT,
    next_replications,
    parse_share,
    precision_of,
)
from fabsim.stats.ranking import (
    Extra,
    Ranking,
    is_dropped,
    is_ranked,
    lacking_values,
    published,
    rank,
    rankable,
)
from fabsim.stats.records import records_of
from fabsim.stats.selection import Outcome, SelectionRule
from fabsim.stats.standings import Standing, standings
from fabsim.stats.variance import anova, duncan_groups

__all__ = [
    "ALPHA",
    "BY_FLOWTIME",
    "COSTS",
    "DEFAULT_MARGIN",
    "FIGURES",
    "GROUPINGS",
    "MOST_BY_DEFAULT",
    "NO_GAIN",
    "Accounts",
    "Claim",
    "Collector",
    "Course",
    "Criterion",
    "Diagnosis",
    "Effort",
    "Extra",
    "Figure",
    "Figures",
    "Gain",
    "History",
    "Interval",
    "Outcome",
    "Ranking",
    "RunAccount",
    "SelectionRule",
    "Standing",
    "account_of",
    "accounts_of",
    "anova",
    "backlog_trend",
    "collected",
    "cost_figures",
    "course_of",
    "criterion_for",
    "diagnose",
    "downtime_share",
    "duncan_groups",
    "figures_by",
    "flowtimes",
    "gain_columns",
    "gain_over",
    "group_column",
    "groups",
    "half_width",
    "has_downtime",
    "is_dropped",
    "is_ranked",
    "known_downtime",
    "lacking_values",
    "lots_behind_overloads",
    "lots_in_system",
    "machine_times",
    "machines_down",
    "margin_for",
    "measure",
    "next_replications",
    "parse_share",
    "pooled",
    "precision_of",
    "published",
    "queue_growth",
    "rank",
    "rankable",
    "real_figures",
    "records_of",
    "risk_among",
    "standings",
    "verdict",
    "with_one_meaning",
    "work_in_progress",
]
