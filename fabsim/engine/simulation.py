"""The main loop: one policy on one workstation, from time 0 until every lot is complete."""

from functools import cache, partial

from fabsim.engine.policy import Policy, decider
from fabsim.engine.trace import Trace
from fabsim.engine.workstation import Workstation
from fabsim.errors import PolicyError, describe_exception
from fabsim.model import Instance, Purpose, Streams


def dispatch(workstation: Workstation, policy: Policy) -> Trace:
    """Lets the `policy` take each of the `workstation`'s decisions."""
    decide = decider(policy)
    while workstation.advance():
        for action in decide(workstation.state):
            workstation.apply(action)
    return workstation.trace()


class Simulation:
    """A run of a `policy` on an `instance`. The policy's random numbers come from `streams`."""

    def __init__(self, instance: Instance, policy: Policy, streams: Streams) -> None:
        self._policy = policy
        self._rng = cache(partial(streams.generator, Purpose.POLICY))
        self._workstation = Workstation(instance, self._rng)

    @property
    def policy_drew_random_numbers(self) -> bool:
        """Whether the policy has used `state.rng`."""
        return self._rng.cache_info().currsize > 0

    def run(self, name: str) -> Trace:
        """Runs every lot to completion. An error gives the time, and calls the policy `name`."""
        try:
            return dispatch(self._workstation, self._policy)
        except (Exception, SystemExit) as error:
            state = self._workstation.state
            cause = error if isinstance(error, PolicyError) else describe_exception(error)
            when = f"{state.now:.10g} {state.time_unit}"
            raise PolicyError(f"Policy {name} failed at time {when}: {cause}") from error
