"""Tunes Planner's prices on generated scenarios that no other benchmark uses.

python benchmarks/tune_planner.py [CANDIDATES]
"""

import sys

import fabsim

from generated import generated

NUMBERS = range(1000, 1020)
SEED = 1000
LOTS = 2_000
CANDIDATES = 50
RANGES = {
    "readiness": (0.15, 0.8),
    "record_worth": (0.15, 0.7),
    "spares": (0.4, 1.3),
    "setup_price": (0.6, 3.0),
    "time_price": (0.08, 0.6),
}

if __name__ == "__main__":
    tuning = fabsim.tune(
        [generated(number) for number in NUMBERS],
        "Planner",
        RANGES,
        candidates=int(sys.argv[1]) if len(sys.argv) > 1 else CANDIDATES,
        replications=4,
        seed=SEED,
        set={"lots.count": LOTS},
        progress=True,
        out="results/tune-planner",
    )
    print(tuning)
