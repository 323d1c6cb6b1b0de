"""The parameters of `Planner`: how much a live plan cares about the lots still to come."""

from dataclasses import dataclass
from numbers import Real

from fabsim.errors import InputError

LARGEST_PRICE = 1e6


@dataclass(frozen=True, kw_only=True)
class Prices:
    """What `Plan.anticipate` charges a plan for its effect on lots that are not in it yet.

    Each is a factor with no unit, so the same values serve in any unit of time.
    `benchmarks/tune_planner.py` found all the defaults except that of `patience`.

    Attributes:
        readiness: The weight on leaving each family a qualified machine that will soon be free.
        record_worth: The weight on leaving each family the records that it needs. The higher it
            is, the more readily an idle machine qualifies ahead of need.
        spares: Scales how many records each family is taken to need. That number also grows with
            the family's load, with a record's life, and with the machines' spare time.
        setup_price: The charge on setups that keep a machine from later lots. It is added to
            `time_price`.
        time_price: The charge on any work that keeps a machine from later lots.
        patience: A lot's weight doubles once it has waited this many times as long as is usual,
            so that it is not put off for ever. With `inf`, or with no records, it never does.
    """

    readiness: float = 0.241
    record_worth: float = 0.42
    spares: float = 0.57
    setup_price: float = 1.44
    time_price: float = 0.193
    patience: float = 4.0

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            is_number = isinstance(value, Real) and not isinstance(value, bool)
            if name == "patience":
                if not (is_number and value >= 1):
                    raise InputError(f"patience should be 1 or more, or inf, not {value!r}.")
            elif not (is_number and 0 <= value <= LARGEST_PRICE):
                raise InputError(f"{name} should be from 0 to {LARGEST_PRICE:,.0f}, not {value!r}.")
