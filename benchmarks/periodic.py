"""PeriodicIIP on `fab` at load 0.7: its gain over LBLS4, and its speed beside LBLS2."""

from functools import partial

import fabsim

from harness import finish, report, side_by_side

if __name__ == "__main__":
    fab = fabsim.Scenario.load("fab", {"lots.arrivals.load": 0.7})
    work = {
        name: partial(fabsim.run, fab, name, set={"lots.count": 20_000}, engine="simpy")
        for name in ("LBLS2", "PeriodicIIP")
    }
    seconds = side_by_side(work)
    report(
        "lots a second, PeriodicIIP / LBLS2",
        seconds["LBLS2"] / seconds["PeriodicIIP"],
        at_least=0.2,
    )
    comparison = fabsim.compare(fab, ["LBLS4", "PeriodicIIP"])
    print(comparison)
    means = comparison.summary["weighted_mean_flowtime"]
    report("percent below LBLS4", 100 * (1 - means["PeriodicIIP"] / means["LBLS4"]), at_least=25)
    finish()
