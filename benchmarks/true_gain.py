"""The gain that `compare` claims from a log, beside the true one, on fabs of each kind."""

from itertools import product

import numpy as np
from loky import get_reusable_executor

from fabs import KINDS, gains
from harness import finish, report

LOTS = 3_000
SEEDS = range(2001, 2021)
# What the fab ran, what is tried on its log, and the most by which the claim may miss, in points.
TRIALS = (("FIFO", "WSPT", 5), ("WSPT", "WSPT", 2), ("LBLS2", "LBLS2", 2))


def true_and_claimed(kind: str, ran: str, tried: str, seed: int) -> tuple[float, float]:
    """The gain of the policy `tried` in a fab of this `kind` that `ran` another, on one `seed`."""
    return gains(kind, ran, [tried], LOTS, seed)[tried]


if __name__ == "__main__":
    pool = get_reusable_executor()
    for kind, (ran, tried, allowed) in product(KINDS, TRIALS):
        runs = [pool.submit(true_and_claimed, kind, ran, tried, seed) for seed in SEEDS]
        true, claimed = np.transpose([run.result() for run in runs])
        errors = claimed - true
        name = f"{kind}, {tried} on a log of {ran}"
        print(f"{name}: true {true.mean():.1f}%, claimed {claimed.mean():.1f}%, ", end="")
        print(f"errors from {errors.min():+.1f} to {errors.max():+.1f} points")
        report(f"  share of seeds within {allowed} points", np.mean(abs(errors) <= allowed), 0.9)
    finish()
