"""In 40 lots of `fab`, the machines are still earning their records, so even LBLS4's queue grows."""

import pytest

import fabsim

CAVEAT = (
    "But a run of under 500 lots can look overloaded when it is not, so raise lots.count first."
)
FEW = {"replications": 6, "jobs": 1, "engine": "simpy"}


def shortest(lot, machine, state, power=1):
    return lot.processing**power


def run(keys):
    return fabsim.run("fab", "LBLS4", set=keys, seed=2)


def compare(keys):
    return fabsim.compare("fab", ["LBLS4", "WSPT"], set=keys, **FEW)


def loaded(keys):
    compare(keys).save("compared")
    return fabsim.load("compared")


def sweep(keys):
    study = {"scenario": "fab", "policies": ["LBLS4"], "vary": {"scale.record_setup": [1, 2]}}
    return fabsim.sweep(study, "swept", set=keys, **FEW)


def what_if(keys):
    return fabsim.what_if("fab", "LBLS4", changes=["scale.record_setup=0.9"], set=keys, **FEW)


def tune(keys):
    return fabsim.tune("fab", shortest, {"power": [1, -1]}, set=keys, candidates=2, **FEW)


def tune_in_vain(keys):
    return fabsim.tune("fab", shortest, {"power": [1, 2]}, set=keys, candidates=2, **FEW)


@pytest.mark.parametrize("command", [run, compare, loaded, sweep, what_if, tune, tune_in_vain])
def test_an_overload_in_a_short_run_is_not_given_as_a_fact(command):
    finding = command({"lots.count": 40}).finding

    assert "overloaded" in finding.removesuffix(CAVEAT)
    assert finding.endswith(f". {CAVEAT}")


@pytest.mark.parametrize(
    "keys",
    [{"lots.count": 500}, {"lots.count": 40, "lots.arrivals.load": 1.2}],
    ids=["enough lots", "a load above 1"],
)
def test_a_sure_overload_has_no_caveat(keys):
    assert compare(keys).finding.endswith((" is overloaded.", "or add a machine."))


def test_a_short_run_that_keeps_up_has_no_caveat():
    finding = fabsim.compare("fab", ["LBLS4"], set={"lots.count": 200}, **FEW).finding

    assert "overloaded" not in finding
