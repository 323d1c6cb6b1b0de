"""How time grows with the number of lots, and the memory that a million take."""

import subprocess
import sys
from functools import partial
from itertools import product

import fabsim

from harness import finish, report, side_by_side

# On `fab`, a load of 0.6 overloads only the weak rules, and 1.2 overloads them all.
CASES = [
    ("LBLS4", 0.6),
    *((name, 1.2) for name in ("WSPT", "FIFO", "LeastSetup", "MBLS4", "LBLS4", "LBLS6")),
]
ENGINES = ("compiled", "simpy")
MILLION = """
import resource, sys, fabsim
fabsim.run("fab", sys.argv[1], set={"lots.count": 10**6, "lots.lookahead": float(sys.argv[2])},
           engine=sys.argv[3])
unit = 1 if sys.platform == "darwin" else 1024
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e9)
"""

if __name__ == "__main__":
    for engine, (policy, load) in product(ENGINES, CASES):
        scenario = fabsim.Scenario.load("fab", {"lots.arrivals.load": load})
        run = partial(fabsim.run, scenario, policy, engine=engine)
        work = {str(lots): partial(run, set={"lots.count": lots}) for lots in (10_000, 100_000)}
        seconds = side_by_side(work, rounds=3)
        report(
            f"{policy}, {engine}, load {load}: time for 100,000 lots / 10,000",
            seconds["100000"] / seconds["10000"],
            at_most=15,
        )
    for engine, (policy, lookahead) in product(ENGINES, [("LBLS4", "0"), ("WSPT", "inf")]):
        program = [sys.executable, "-c", MILLION, policy, lookahead, engine]
        peak = float(subprocess.check_output(program))
        report(
            f"{policy}, {engine}, a million lots, lookahead {lookahead}: peak GB", peak, at_most=1
        )
    finish()
