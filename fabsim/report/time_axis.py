"""An x axis that holds the model's time."""

from typing import TYPE_CHECKING, Any

from fabsim.model import Timeline
from fabsim.report.plot_layout import Layout
from fabsim.stats import Figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes

FEWEST_DATES = 6  # with a lower limit, matplotlib may find no step that suits


def mark_times(ax: "Axes", layout: Layout, timeline: Timeline) -> str:
    """Marks the axis with timestamps if the scenario has them, and returns its title.

    Args:
        ax: The axes, with their limits set.
        layout: Their layout.
        timeline: The scenario's unit of time and origin.
    """
    import matplotlib.dates

    if timeline.origin is None:
        layout.number_x_ticks(Figure("time"))
        return f"Time ({timeline.time_unit})"

    dates: Any = matplotlib.dates  # it has no type annotations
    zone = timeline.origin.tzinfo
    limits = ax.get_xlim()
    most = max(layout.most_x_ticks("30 May"), FEWEST_DATES)
    locator = dates.AutoDateLocator(tz=zone, minticks=most // 2, maxticks=most)
    ticks = locator.tick_values(*timeline.shown(limits).to_pydatetime())
    moments = [moment.replace(tzinfo=zone) for moment in dates.num2date(ticks, tz=zone)]
    texts = [f"{moment:%H:%M\n%d %b}" for moment in moments]
    ax.set_xticks(timeline.times(moments, "the axis"), texts)
    ax.set_xlim(limits)
    year_and_zone = f"{timeline.origin:%Y %Z}".strip()
    return f"Time ({year_and_zone})"
