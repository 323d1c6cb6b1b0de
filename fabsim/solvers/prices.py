"""The few numbers by which a live plan weighs the future."""

from dataclasses import dataclass
from numbers import Real

from fabsim.errors import InputError

LARGEST_PRICE = 1e6


@dataclass(frozen=True, kw_only=True)
class Prices:
    """How a live plan weighs the lots still to come. No number has a unit, so one set serves all.

    `benchmarks/tune_planner.py` found the defaults, but for `patience`.

    Attributes:
        readiness: What it is worth that a family's next lot finds a qualified machine idle.
        record_worth: What a record that the family can use is worth, for the time that it takes.
        spares: How many records a family can use, for its load and the machines' spare time.
        setup_price: What a planned setup costs the later lots.
        time_price: What any work costs them, by keeping a machine busy.
        patience: After how many times the usual wait a lot counts double. At inf it never does.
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
